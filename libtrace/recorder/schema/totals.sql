-- Totals. They cover the whole run in every mode, whatever the filter and the window.

CREATE TABLE processes (
    id INTEGER PRIMARY KEY, name TEXT UNIQUE, kind TEXT, model INTEGER,
    activations DEFAULT 0, compute_ns DEFAULT 0, timed_waits DEFAULT 0, timed_wait_ticks DEFAULT 0,
    delta_activations DEFAULT 0, notifications DEFAULT 0,
    longest_burst DEFAULT 0, burst_ticks REAL,
    timeouts DEFAULT 0, first_ticks REAL, last_ticks REAL, last_real_ns, burst DEFAULT 0,
    longest_wait_ticks DEFAULT 0,
    -- What it waits for now. `ending` is as in activation_rows, or NULL.
    ending, list, since, has_timeout, wait_model, wait_place);

CREATE TABLE events (
    id INTEGER PRIMARY KEY, name TEXT UNIQUE, kind TEXT, last_ticks REAL,
    notifications DEFAULT 0, triggers DEFAULT 0, wakeups DEFAULT 0, idle_triggers DEFAULT 0);

CREATE TABLE event_lists (list, event, PRIMARY KEY (list, event)) WITHOUT ROWID;

CREATE TABLE models (
    id INTEGER PRIMARY KEY, name TEXT UNIQUE, own_ns DEFAULT 0, served_ns DEFAULT 0,
    preempted_ns DEFAULT 0, calls DEFAULT 0);

CREATE TABLE sockets (id INTEGER PRIMARY KEY, name TEXT UNIQUE, model INTEGER);

CREATE TABLE places (id INTEGER PRIMARY KEY, function TEXT, file TEXT, line, via TEXT);
CREATE INDEX places_by_line ON places (line, function);

CREATE TABLE waits (
    process INTEGER, model INTEGER, place INTEGER,
    count, timed_waits, timed_wait_ticks, timeouts, compute_ns, event,
    PRIMARY KEY (process, model, place)) WITHOUT ROWID;

CREATE TABLE quantum_bins (
    process INTEGER, low REAL, high REAL, count, PRIMARY KEY (process, low)) WITHOUT ROWID;

CREATE TABLE shares (part TEXT PRIMARY KEY, place, real_ns) WITHOUT ROWID;

CREATE TABLE intervals (
    id INTEGER PRIMARY KEY, sim, real_ns, sim_span, real_span_ns, delta_cycles, activations);

CREATE TABLE interval_loads (
    interval INTEGER, process INTEGER, compute_ns, activations,
    PRIMARY KEY (interval, process)) WITHOUT ROWID;

-- A path is a chain of transport calls, each made within its parent. `call` is as in
-- transaction_rows. `dmi` counts the responses that allowed DMI, or the requests that got it.
CREATE TABLE paths (
    id INTEGER PRIMARY KEY, parent, origin, initiator, target, call,
    calls, dmi, low_address, high_address, error_address, error_response, self_ns, total_ns,
    last_ticks);

CREATE TABLE path_commands (
    path INTEGER, command INTEGER, count, bytes, errors, latency_ticks, compute_ns,
    PRIMARY KEY (path, command)) WITHOUT ROWID;

INSERT INTO meta (key) VALUES
    ('running_model'), ('running_since_sim_s'), ('running_for_s'),
    ('sim_still_s'), ('deltas_at_sim'), ('activations_at_sim');

-- Views of the totals.

CREATE VIEW process_summary AS
SELECT name AS process, kind, activations, compute_ns / 1e9 AS compute_s,
    coalesce(100.0 * compute_ns / (SELECT sum(real_ns) FROM shares
        WHERE part NOT IN ('elaboration', 'outside')), 0.0) AS percent,
    timed_waits, timed_wait_ticks / (SELECT ticks_per_s FROM settings) AS timed_wait_s,
    delta_activations, notifications, longest_burst,
    burst_ticks / (SELECT ticks_per_s FROM settings) AS burst_sim_s, id AS process_id,
    min(blocked_ns, compute_ns - min(preempted_ns, compute_ns)) / 1e9 AS blocked_s,
    min(preempted_ns, compute_ns) / 1e9 AS preempted_s,
    (SELECT name FROM models WHERE id = p.model) AS model, timeouts,
    first_ticks / (SELECT ticks_per_s FROM settings) AS first_sim_s,
    last_ticks / (SELECT ticks_per_s FROM settings) AS last_sim_s, last_real_ns / 1e9 AS last_real_s,
    burst, longest_wait_ticks / (SELECT ticks_per_s FROM settings) AS longest_wait_s
FROM (SELECT *,
    coalesce((SELECT blocked_ns FROM off_cpu WHERE process = id), 0) AS blocked_ns,
    coalesce((SELECT preempted_ns FROM off_cpu WHERE process = id), 0) AS preempted_ns
    FROM processes) p;

CREATE VIEW model_summary AS
SELECT name AS model, (own_ns + served_ns) / 1e9 AS self_s,
    coalesce(100.0 * (own_ns + served_ns) / (SELECT sum(real_ns) FROM shares
        WHERE part NOT IN ('elaboration', 'outside')), 0.0) AS percent,
    calls, served_ns / 1e9 AS served_s, preempted_ns / 1e9 AS preempted_s
FROM models;

CREATE VIEW wait_sites AS
SELECT p.name AS process, (SELECT name FROM models WHERE id = w.model) AS model,
    function, file, line, count,
    w.timed_wait_ticks / w.timed_waits / (SELECT ticks_per_s FROM settings) AS mean_quantum_s,
    w.timed_waits, w.timeouts, w.compute_ns / 1e9 AS compute_s,
    (SELECT name FROM events WHERE id = w.event) AS event, via,
    wait_model IS w.model AND wait_place IS w.place AS is_waiting
FROM waits w JOIN processes p ON p.id = w.process JOIN places ON places.id = w.place;

CREATE VIEW time_shares AS
SELECT part, real_ns / 1e9 AS real_s,
    coalesce(100.0 * real_ns / (SELECT sum(real_ns) FROM shares), 0.0) AS percent
FROM shares ORDER BY place;

CREATE VIEW event_summary AS
SELECT name AS event, notifications, triggers, wakeups, idle_triggers, id AS event_id,
    kind, last_ticks / (SELECT ticks_per_s FROM settings) AS last_sim_s
FROM events;

CREATE VIEW quantum_histogram AS
SELECT (SELECT name FROM processes WHERE id = b.process) AS process,
    low / (SELECT ticks_per_s FROM settings) AS low_s,
    high / (SELECT ticks_per_s FROM settings) AS high_s, count, b.process AS process_id
FROM quantum_bins b;

CREATE VIEW waiting AS
SELECT p.name AS process, (SELECT name FROM events WHERE id = l.event) AS event,
    (since + (since < 0) * 18446744073709551616.0) / (SELECT ticks_per_s FROM settings) AS sim_s,
    has_timeout, ending IN (3, 4) AS static, p.id AS process_id, l.event AS event_id
FROM processes p LEFT JOIN event_lists l ON l.list = p.list WHERE ending <= 4;

CREATE VIEW rtf AS
SELECT sim_s, real_s, sim_span_s / real_span_s AS rtf, sim_span_s, real_span_s, delta_cycles,
    activations, id
FROM (SELECT id, delta_cycles, activations,
    (sim + (sim < 0) * 18446744073709551616.0) / (SELECT ticks_per_s FROM settings) AS sim_s,
    (sim_span + (sim_span < 0) * 18446744073709551616.0) / (SELECT ticks_per_s FROM settings)
        AS sim_span_s,
    real_ns / 1e9 AS real_s, real_span_ns / 1e9 AS real_span_s FROM intervals);

CREATE VIEW process_load AS
SELECT interval AS interval_id, (SELECT name FROM processes WHERE id = l.process) AS process,
    compute_ns / 1e9 AS compute_s, activations, l.process AS process_id
FROM interval_loads l;

CREATE VIEW transaction_summary AS
SELECT (SELECT name FROM sockets WHERE id = p.initiator) AS initiator,
    (SELECT name FROM sockets WHERE id = p.target) AS target,
    (SELECT word FROM words WHERE topic = 'command' AND code = c.command) AS command,
    sum(count) AS count, sum(bytes) AS bytes, sum(errors) AS errors,
    total(latency_ticks) / (SELECT ticks_per_s FROM settings) AS latency_s,
    total(compute_ns) / 1e9 AS compute_s
FROM path_commands c JOIN paths p ON p.id = c.path GROUP BY p.initiator, p.target, c.command;

-- The error's address and response are picked as one, from the oldest path that has an error.
CREATE VIEW model_calls AS
SELECT (SELECT name FROM models WHERE id = origin_id) AS origin,
    i.name AS initiator, t.name AS target,
    CASE WHEN is_backward THEN 'backward' ELSE 'forward' END AS direction,
    (SELECT name FROM models WHERE id = CASE WHEN is_backward THEN t.model ELSE i.model END) AS caller,
    (SELECT name FROM models WHERE id = CASE WHEN is_backward THEN i.model ELSE t.model END) AS callee,
    g.calls, transactions, reads, writes, bytes, errors, e.error_address,
    (SELECT word FROM words WHERE topic = 'response' AND code = e.error_response) AS error_response,
    g.low_address, g.high_address, debug_calls, dmi_hints, dmi_requests, dmi_grants, dmi_invalidations,
    blocking_calls, g.last_ticks / (SELECT ticks_per_s FROM settings) AS last_sim_s,
    g.self_ns / 1e9 AS self_s, g.total_ns / 1e9 AS total_s
FROM (SELECT origin AS origin_id, initiator, target, call IN (2, 5) AS is_backward,
        sum(calls * (call <= 3)) AS calls, coalesce(sum(transactions), 0) AS transactions,
        coalesce(sum(reads), 0) AS reads, coalesce(sum(writes), 0) AS writes,
        coalesce(sum(bytes), 0) AS bytes, coalesce(sum(errors), 0) AS errors,
        sum(calls * (call = 0)) AS blocking_calls, max(last_ticks) AS last_ticks,
        min(CASE WHEN error_response THEN id END) AS error_path,
        min(low_address) AS low_address, max(high_address) AS high_address,
        sum(calls * (call = 3)) AS debug_calls, sum(dmi * (call <= 2)) AS dmi_hints,
        sum(calls * (call = 4)) AS dmi_requests, sum(dmi * (call = 4)) AS dmi_grants,
        sum(calls * (call = 5)) AS dmi_invalidations, total(self_ns) AS self_ns, total(total_ns) AS total_ns
    FROM paths LEFT JOIN (SELECT path, sum(count) AS transactions, sum(count * (command = 0)) AS reads,
        sum(count * (command = 1)) AS writes, sum(bytes) AS bytes, sum(errors) AS errors
        FROM path_commands GROUP BY path) ON path = id
    GROUP BY origin, initiator, target, is_backward) g
LEFT JOIN paths e ON e.id = error_path
LEFT JOIN sockets i ON i.id = g.initiator LEFT JOIN sockets t ON t.id = g.target;
