-- What sampling finds. Like the totals, it covers the whole run. Process 0 is the kernel.
-- A stack sample finds the thread either running or asleep, and most times are kept for each.

INSERT INTO meta VALUES ('sampler', 'off'), ('samples', 0);

-- The time for which the host's thread did not run; then the time that stack samples stand for,
-- and the part of that in which they found a waveform being dumped.
CREATE TABLE off_cpu (process INTEGER PRIMARY KEY, blocked_ns, preempted_ns,
    all_running_ns, all_asleep_ns, waveform_running_ns, waveform_asleep_ns);

CREATE TABLE preemptions (bin INTEGER PRIMARY KEY, bin_ns, preempted_ns);

CREATE TABLE functions (id INTEGER PRIMARY KEY, name TEXT, object TEXT);

CREATE TABLE frames (id INTEGER PRIMARY KEY, parent INTEGER, function INTEGER);

CREATE TABLE function_times (
    process INTEGER, function INTEGER, running_ns, asleep_ns, total_running_ns, total_asleep_ns,
    samples, file, line, PRIMARY KEY (process, function)) WITHOUT ROWID;

CREATE TABLE stack_times (
    process INTEGER, model INTEGER, frame INTEGER, running_ns, asleep_ns,
    PRIMARY KEY (process, model, frame)) WITHOUT ROWID;

CREATE TABLE sleep_sites (
    id INTEGER PRIMARY KEY, process INTEGER, model INTEGER, function, file, line, call, asleep_ns);

CREATE TABLE running_frames (depth INTEGER PRIMARY KEY, function, file, line);

-- A bin of -1 is the whole run.
CREATE TABLE guest_times (
    bin INTEGER, process INTEGER, function TEXT, self_ns, bin_ns,
    PRIMARY KEY (bin, process, function)) WITHOUT ROWID;

-- Stacks tell how a process's time divides, and the hooks tell how much there is. So the views
-- below scale the samples until they add up to the time for which the process ran, and slept.

CREATE VIEW sampled_processes AS
SELECT process, running_s, blocked_s, id AS process_id,
    coalesce(running_s * 1e9 / all_running_ns, 0.0) AS running_scale,
    coalesce(blocked_s * 1e9 / all_asleep_ns, 0.0) AS blocked_scale
FROM (SELECT o.process AS id, p.process, all_running_ns, all_asleep_ns,
        min(blocked_ns / 1e9, max(coalesce(compute_s, kernel_s) - preempted_ns / 1e9, 0))
            AS blocked_s,
        max(coalesce(compute_s, kernel_s) - (preempted_ns + blocked_ns) / 1e9, 0.0) AS running_s
    FROM (SELECT total(real_ns) / 1e9 AS kernel_s FROM shares WHERE part IN ('updates', 'kernel')),
        off_cpu o LEFT JOIN process_summary p ON p.process_id = o.process
    WHERE all_running_ns OR all_asleep_ns LIMIT -1);

CREATE VIEW profile AS
SELECT p.process, name AS function,
    (running_ns * running_scale + asleep_ns * blocked_scale) / 1e9 AS self_s,
    (total_running_ns * running_scale + total_asleep_ns * blocked_scale) / 1e9 AS total_s,
    asleep_ns * blocked_scale / 1e9 AS blocked_s, samples, object, file, line
FROM sampled_processes p JOIN function_times t ON t.process = process_id
    JOIN functions f ON f.id = t.function;

CREATE VIEW stacks AS
SELECT p.process, (SELECT name FROM models WHERE id = t.model) AS model, frame AS frame_id,
    (running_ns * running_scale + asleep_ns * blocked_scale) / 1e9 AS self_s,
    asleep_ns * blocked_scale / 1e9 AS blocked_s
FROM sampled_processes p JOIN stack_times t ON t.process = process_id;

CREATE VIEW blocked_sites AS
SELECT p.process, (SELECT name FROM models WHERE id = t.model) AS model, function, file, line, call,
    sum(asleep_ns * blocked_scale) / 1e9 AS blocked_s
FROM sampled_processes p JOIN sleep_sites t ON t.process = process_id
GROUP BY t.process, t.model, function, file, line, call;

CREATE VIEW stack_frames AS
SELECT frames.id, parent AS parent_id, name AS function, object
FROM frames JOIN functions ON functions.id = frames.function;

CREATE VIEW running_stack AS SELECT depth, function, file, line FROM running_frames;

CREATE VIEW kernel_summary AS
SELECT column1 AS part, CASE column1
    WHEN 'scheduling' THEN running * (1 - running_share)
    WHEN 'host_wait' THEN max(ns - preempted - running, 0) * (1 - asleep_share)
    WHEN 'waveforms' THEN running * running_share + max(ns - preempted - running, 0) * asleep_share
    ELSE min(preempted, ns) END / 1e9 AS real_s
FROM (VALUES ('scheduling'), ('host_wait'), ('waveforms'), ('preempted')),
    (SELECT *, max(ns - preempted - asleep, 0) AS running FROM (SELECT
        (SELECT total(real_ns) FROM shares WHERE part IN ('updates', 'kernel')) AS ns,
        total(preempted_ns) AS preempted, total(blocked_ns) AS asleep,
        coalesce(total(waveform_running_ns) / total(all_running_ns), 0) AS running_share,
        coalesce(total(waveform_asleep_ns) / total(all_asleep_ns), 0) AS asleep_share
    FROM off_cpu WHERE process = 0));

CREATE VIEW host_load AS
SELECT bin * bin_ns / 1e9 AS start_real_s, (bin + 1) * bin_ns / 1e9 AS end_real_s,
    preempted_ns / 1e9 AS preempted_s
FROM preemptions;

CREATE VIEW guest_profile AS
SELECT (SELECT name FROM processes WHERE id = t.process) AS process, function,
    self_ns / 1e9 AS self_s
FROM guest_times t WHERE bin = -1;

CREATE VIEW guest_load AS
SELECT bin * bin_ns / 1e9 AS start_real_s, (bin + 1) * bin_ns / 1e9 AS end_real_s,
    (SELECT name FROM processes WHERE id = t.process) AS process, function, self_ns / 1e9 AS self_s
FROM guest_times t WHERE bin >= 0;
