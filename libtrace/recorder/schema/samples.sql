-- What sampling finds. Like the totals, it covers the whole run.

-- The time for which the host's thread did not run. Process 0 is the kernel.
CREATE TABLE off_cpu (process INTEGER PRIMARY KEY, blocked_ns DEFAULT 0, preempted_ns DEFAULT 0);
