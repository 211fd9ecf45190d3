-- Totals. They cover the whole run in every mode, whatever the filter and the window.

CREATE TABLE processes (
    id INTEGER PRIMARY KEY, name TEXT UNIQUE, kind TEXT,
    activations DEFAULT 0, compute_ns DEFAULT 0, timed_waits DEFAULT 0, timed_wait_ticks DEFAULT 0,
    delta_activations DEFAULT 0, notifications DEFAULT 0,
    longest_burst DEFAULT 0, burst_ticks REAL,
    -- What it waits for now. `ending` is as in activation_rows, or NULL.
    ending, list, since, has_timeout);

CREATE TABLE events (
    id INTEGER PRIMARY KEY, name TEXT UNIQUE,
    notifications DEFAULT 0, triggers DEFAULT 0, wakeups DEFAULT 0, idle_triggers DEFAULT 0);

CREATE TABLE event_lists (list, event, PRIMARY KEY (list, event)) WITHOUT ROWID;

CREATE TABLE models (id INTEGER PRIMARY KEY, name TEXT UNIQUE);

CREATE TABLE sockets (id INTEGER PRIMARY KEY, name TEXT UNIQUE);

CREATE TABLE quantum_bins (
    process INTEGER, low REAL, high REAL, count, PRIMARY KEY (process, low)) WITHOUT ROWID;

CREATE TABLE shares (part TEXT PRIMARY KEY, place, real_ns) WITHOUT ROWID;

CREATE TABLE intervals (
    id INTEGER PRIMARY KEY, sim, real_ns, sim_span, real_span_ns, delta_cycles, activations);

CREATE TABLE interval_loads (
    interval INTEGER, process INTEGER, compute_ns, activations,
    PRIMARY KEY (interval, process)) WITHOUT ROWID;

CREATE TABLE routes (
    initiator INTEGER, target INTEGER, command INTEGER,
    count, bytes, errors, latency_ticks, compute_ns,
    PRIMARY KEY (initiator, target, command)) WITHOUT ROWID;

-- Views of the totals.

CREATE VIEW process_summary AS
SELECT name AS process, kind, activations, compute_ns / 1e9 AS compute_s,
    coalesce(100.0 * compute_ns / (SELECT sum(real_ns) FROM shares
        WHERE part IN ('processes', 'updates', 'kernel')), 0.0) AS percent,
    timed_waits, timed_wait_ticks / (SELECT ticks_per_s FROM settings) AS timed_wait_s,
    delta_activations, notifications, longest_burst,
    burst_ticks / (SELECT ticks_per_s FROM settings) AS burst_sim_s, id AS process_id
FROM processes;

CREATE VIEW time_shares AS
SELECT part, real_ns / 1e9 AS real_s,
    coalesce(100.0 * real_ns / (SELECT sum(real_ns) FROM shares), 0.0) AS percent
FROM shares ORDER BY place;

CREATE VIEW event_summary AS
SELECT name AS event, notifications, triggers, wakeups, idle_triggers, id AS event_id FROM events;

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
SELECT (SELECT name FROM sockets WHERE id = r.initiator) AS initiator,
    (SELECT name FROM sockets WHERE id = r.target) AS target,
    (SELECT word FROM words WHERE topic = 'command' AND code = r.command) AS command,
    count, bytes, errors, latency_ticks / (SELECT ticks_per_s FROM settings) AS latency_s,
    compute_ns / 1e9 AS compute_s
FROM routes r;
