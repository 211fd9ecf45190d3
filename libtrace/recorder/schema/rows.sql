-- Rows, in the order of their start.

-- `flags` packs five fields, so that a timed activation stores a zero, which takes no room:
--   bits 0-2    the ending: 0 a wait on time alone, 1 on any of a list, 2 on all of a list,
--               3 on the static sensitivity, 4 a method's return to its static sensitivity,
--               5 the process's end, 6 preempted or suspended, 7 unknown or not recorded
--   bit 3       no timeout began this activation
--   bits 4-5    how a wait for events ended: 0 it never did, 1 otherwise, 2 by its timeout
--   bits 6-33   the list waited for
--   bits 34-61  the event that began this activation, or 0
-- `span` is the duration of a wait on time alone, or how long a wait for events lasted.
CREATE TABLE activation_rows (process, sim, real_ns, compute_ns, span, flags);

-- `event_and_kind` is the event times four, plus the kind.
CREATE TABLE notification_rows (event_and_kind, process, sim, real_ns, delay);

-- `flags`: bits 0-2 the call, 3-4 the command, 5-7 the response, 8-10 the result (0 until the call
-- returns), 11-34 the phase passed in, 35-58 the phase passed back.
-- For DMI, `extent` is the last address. Otherwise it is the length.
-- A transport call (0 to 3) with command 3 has a foreign payload, without address or length.
CREATE TABLE transaction_rows (
    initiator, target, process, sim, real_ns, address, extent, delay, latency, compute_ns, flags);

-- Views of the rows.

CREATE VIEW activations AS
SELECT (SELECT name FROM processes WHERE id = a.process) AS process,
    (sim + (sim < 0) * 18446744073709551616.0) / (SELECT ticks_per_s FROM settings) AS sim_s,
    real_ns / 1e9 AS real_s, compute_ns / 1e9 AS compute_s,
    (SELECT name FROM events WHERE id = a.flags >> 34) AS woken_by, flags & 8 = 0 AS timed_out,
    (SELECT word FROM words WHERE topic = 'ending' AND code = a.flags & 7) AS ended_by,
    a.rowid AS id, a.process AS process_id, nullif(flags >> 34, 0) AS woken_by_id,
    CASE WHEN flags & 7 = 0 THEN (span + (span < 0) * 18446744073709551616.0)
        / (SELECT ticks_per_s FROM settings) END AS quantum_s
FROM activation_rows a WHERE (SELECT lists_activations FROM settings);

CREATE VIEW quanta AS
SELECT (SELECT name FROM processes WHERE id = a.process) AS process,
    (sim + (sim < 0) * 18446744073709551616.0) / (SELECT ticks_per_s FROM settings) AS sim_s,
    (real_ns + compute_ns) / 1e9 AS real_s,
    (span + (span < 0) * 18446744073709551616.0) / (SELECT ticks_per_s FROM settings) AS duration_s,
    a.rowid AS id, a.process AS process_id
FROM activation_rows a WHERE flags & 7 = 0;

CREATE VIEW event_waits AS
SELECT (SELECT name FROM processes WHERE id = a.process) AS process,
    (SELECT name FROM events WHERE id = l.event) AS event,
    (sim + (sim < 0) * 18446744073709551616.0) / (SELECT ticks_per_s FROM settings) AS sim_s,
    CASE WHEN flags & 48 THEN (sim + span + ((sim < 0) + (span < 0)) * 18446744073709551616.0)
        / (SELECT ticks_per_s FROM settings) END AS resumed_sim_s,
    flags & 48 = 32 AS timed_out,
    (SELECT word FROM words WHERE topic = 'ending' AND code = a.flags & 7) AS kind,
    (real_ns + compute_ns) / 1e9 AS real_s,
    a.rowid AS id, a.process AS process_id, l.event AS event_id
FROM activation_rows a CROSS JOIN event_lists l ON l.list = (a.flags >> 6) & 0xfffffff
WHERE flags & 7 BETWEEN 1 AND 3;

CREATE VIEW notifications AS
SELECT (SELECT name FROM events WHERE id = n.event_and_kind >> 2) AS event,
    (SELECT name FROM processes WHERE id = n.process) AS process,
    CASE event_and_kind & 3 WHEN 0 THEN 'immediate' WHEN 1 THEN 'delta' WHEN 2 THEN 'timed'
        ELSE 'cancel' END AS kind,
    (sim + (sim < 0) * 18446744073709551616.0) / (SELECT ticks_per_s FROM settings) AS sim_s,
    real_ns / 1e9 AS real_s,
    (delay + (delay < 0) * 18446744073709551616.0) / (SELECT ticks_per_s FROM settings) AS delay_s,
    n.rowid AS id, event_and_kind >> 2 AS event_id, nullif(n.process, 0) AS process_id
FROM notification_rows n;

CREATE VIEW transactions AS
SELECT (SELECT name FROM sockets WHERE id = t.initiator) AS initiator,
    (SELECT name FROM sockets WHERE id = t.target) AS target,
    (SELECT name FROM processes WHERE id = t.process) AS process,
    (SELECT word FROM words WHERE topic = 'call' AND code = t.flags & 7) AS kind,
    (SELECT word FROM words WHERE topic = 'command' AND code = (t.flags >> 3) & 3) AS command,
    CASE WHEN flags & 28 != 24 THEN address END AS address,
    CASE WHEN flags & 7 < 4 AND flags & 28 != 24 THEN extent END AS length,
    CASE WHEN flags & 7 >= 4 THEN extent END AS end_address,
    (SELECT word FROM words WHERE topic = 'phase' AND code = (t.flags >> 11) & 0xffffff) AS phase,
    (SELECT word FROM words WHERE topic = 'phase' AND code = t.flags >> 35) AS returned_phase,
    (SELECT word FROM words WHERE topic = 'response' AND code = (t.flags >> 5) & 7) AS response,
    (SELECT word FROM words WHERE topic = 'result' AND code = (t.flags >> 8) & 7) AS result,
    (sim + (sim < 0) * 18446744073709551616.0) / (SELECT ticks_per_s FROM settings) AS sim_s,
    real_ns / 1e9 AS real_s,
    (delay + (delay < 0) * 18446744073709551616.0) / (SELECT ticks_per_s FROM settings) AS delay_s,
    CASE WHEN flags & 0x700 THEN (latency + (latency < 0) * 18446744073709551616.0)
        / (SELECT ticks_per_s FROM settings) END AS latency_s,
    CASE WHEN flags & 0x700 THEN compute_ns / 1e9 END AS compute_s,
    t.rowid AS id, nullif(t.process, 0) AS process_id
FROM transaction_rows t;
