-- What sampling finds. Like the totals, it covers the whole run. Process 0 is the kernel.

INSERT INTO meta VALUES ('sampler', 'off'), ('samples', 0);

-- The time for which the host's thread did not run, and the time that stack samples stand for.
CREATE TABLE off_cpu (process INTEGER PRIMARY KEY, blocked_ns DEFAULT 0, preempted_ns DEFAULT 0,
    sampled_ns DEFAULT 0, waveform_ns DEFAULT 0, waveform_blocked_ns DEFAULT 0);

CREATE TABLE functions (id INTEGER PRIMARY KEY, name TEXT, object TEXT);

CREATE TABLE frames (id INTEGER PRIMARY KEY, parent INTEGER, function INTEGER);

CREATE TABLE function_times (
    process INTEGER, function INTEGER, self_ns, total_ns,
    PRIMARY KEY (process, function)) WITHOUT ROWID;

CREATE TABLE stack_times (
    process INTEGER, model INTEGER, frame INTEGER, self_ns,
    PRIMARY KEY (process, model, frame)) WITHOUT ROWID;

CREATE TABLE running_frames (depth INTEGER PRIMARY KEY, function TEXT, file TEXT, line INTEGER);

-- A bin of -1 is the whole run.
CREATE TABLE guest_times (
    bin INTEGER, process INTEGER, function TEXT, self_ns, start_ns, end_ns,
    PRIMARY KEY (bin, process, function)) WITHOUT ROWID;

-- Samples tell how a process's time divides, and the hooks tell how much there is. So each sample's
-- time is scaled until a process's samples add up to its measured time, less what was preempted.

CREATE VIEW profile AS
SELECT p.name AS process, f.name AS function,
    self_ns / 1e9 * max(coalesce(p.compute_ns, k.ns) - o.preempted_ns, 0) / sampled_ns AS self_s,
    total_ns / 1e9 * max(coalesce(p.compute_ns, k.ns) - o.preempted_ns, 0) / sampled_ns AS total_s
FROM (SELECT total(real_ns) AS ns FROM shares WHERE part IN ('updates', 'kernel')) k,
    function_times t JOIN off_cpu o USING (process) JOIN functions f ON f.id = t.function
    LEFT JOIN processes p ON p.id = t.process;

CREATE VIEW stacks AS
SELECT p.name AS process, (SELECT name FROM models WHERE id = t.model) AS model, frame AS frame_id,
    self_ns / 1e9 * max(coalesce(p.compute_ns, k.ns) - o.preempted_ns, 0) / sampled_ns AS self_s
FROM (SELECT total(real_ns) AS ns FROM shares WHERE part IN ('updates', 'kernel')) k,
    stack_times t JOIN off_cpu o USING (process) LEFT JOIN processes p ON p.id = t.process;

CREATE VIEW stack_frames AS
SELECT frames.id, parent AS parent_id, name AS function, object
FROM frames JOIN functions ON functions.id = frames.function;

CREATE VIEW running_stack AS SELECT depth, function, file, line FROM running_frames;

CREATE VIEW kernel_summary AS
WITH measured AS (
    SELECT (SELECT total(real_ns) FROM shares WHERE part IN ('updates', 'kernel')) AS ns,
        total(preempted_ns) AS preempted, total(blocked_ns - waveform_blocked_ns) AS asleep,
        coalesce(total(waveform_ns) / total(sampled_ns - blocked_ns + waveform_blocked_ns), 0)
            AS waveform_share
    FROM off_cpu WHERE process = 0),
split AS (
    SELECT ns, min(preempted, ns) AS preempted, max(ns - preempted - asleep, 0) AS busy,
        max(min(waveform_share, 1), 0) AS waveform_share FROM measured)
SELECT column1 AS part, CASE column1
    WHEN 'scheduling' THEN busy * (1 - waveform_share)
    WHEN 'host_wait' THEN max(ns - preempted - busy, 0)
    WHEN 'waveforms' THEN busy * waveform_share
    ELSE preempted END / 1e9 AS real_s
FROM (VALUES ('scheduling'), ('host_wait'), ('waveforms'), ('preempted')), split;

CREATE VIEW guest_profile AS
SELECT (SELECT name FROM processes WHERE id = t.process) AS process, function,
    self_ns / 1e9 AS self_s
FROM guest_times t WHERE bin = -1;

CREATE VIEW guest_load AS
SELECT start_ns / 1e9 AS start_real_s, end_ns / 1e9 AS end_real_s,
    (SELECT name FROM processes WHERE id = t.process) AS process, function, self_ns / 1e9 AS self_s
FROM guest_times t WHERE bin >= 0;
