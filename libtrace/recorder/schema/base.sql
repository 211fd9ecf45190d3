-- A trace. The views and `meta` are public, and later releases only add to them. The other tables
-- hold the exact integers, and may change when schema_version does.
--
-- Simulation times are unsigned 64-bit ticks, so one past 2^63 is stored as a negative number.
-- Real times are nanoseconds since the simulation started, with stalls left out.
-- Names come from scalar subqueries, which SQLite drops from a query that does not use them.

PRAGMA application_id = 0x746c6d74;
PRAGMA user_version = 2;

CREATE TABLE meta (key TEXT PRIMARY KEY, value) WITHOUT ROWID;

-- One row. Quanta and waits need activation rows even where `activations` is to stay empty.
CREATE TABLE settings (ticks_per_s REAL, lists_activations INTEGER, page_transactions INTEGER);

-- The words behind the small numbers in the other tables.
CREATE TABLE words (topic TEXT, code INTEGER, word TEXT, PRIMARY KEY (topic, code)) WITHOUT ROWID;

INSERT INTO settings VALUES (1e12, 1, 0);

INSERT INTO words VALUES
    ('ending', 0, 'time'), ('ending', 1, 'any'), ('ending', 2, 'all'), ('ending', 3, 'static'),
    ('ending', 4, 'return'), ('ending', 5, 'exit'), ('ending', 6, 'preempted'),
    ('call', 0, 'b_transport'), ('call', 1, 'nb_transport_fw'), ('call', 2, 'nb_transport_bw'),
    ('call', 3, 'debug'), ('call', 4, 'dmi_request'), ('call', 5, 'dmi_invalidate'),
    ('command', 0, 'read'), ('command', 1, 'write'), ('command', 2, 'ignore'),
    ('response', 1, 'ok'), ('response', 2, 'incomplete'), ('response', 3, 'generic_error'),
    ('response', 4, 'address_error'), ('response', 5, 'command_error'),
    ('response', 6, 'burst_error'), ('response', 7, 'byte_enable_error'),
    ('result', 1, 'accepted'), ('result', 2, 'updated'), ('result', 3, 'completed'),
    ('result', 4, 'refused'), ('result', 5, 'granted_read'), ('result', 6, 'granted_write'),
    ('result', 7, 'granted_read_write');

-- The recorder keeps these up while it runs.
INSERT INTO meta VALUES
    ('schema_version', 2),
    ('status', 'running'),      -- complete, interrupted, truncated
    -- complete: starved, stopped, time_up, paused, failed, exit, not_started; interrupted: died;
    -- truncated: size_limit, disk_full, write_error, recorder_lost, tracer_error
    ('end_reason', NULL),
    ('run_end_reason', NULL),   -- the same for the run, also if only the rows are truncated
    ('kernel', NULL), ('kernel_version', NULL), ('tracer_version', NULL),
    ('command', NULL), ('directory', NULL), ('host', NULL), ('pid', NULL), ('recorder_pid', NULL),
    ('started', NULL),
    ('clock', NULL),            -- counter, monotonic
    ('traces', NULL), ('filter', NULL), ('window', NULL),
    ('batch_system', NULL),     -- slurm, lsf, grid_engine
    ('job', NULL), ('array_job', NULL), ('array_task', NULL),
    ('keep', NULL),             -- first, last
    ('rows_from_sim_s', NULL), ('rows_to_sim_s', NULL),
    ('rows_dropped', 0),        -- the oldest, under keep = last
    ('rows_stopped', NULL),     -- size_limit, disk_full, write_error
    ('details_stopped', 0),     -- the totals alone would have passed the size limit
    ('time_resolution_s', NULL), ('global_quantum_s', 0.0),
    ('sim_s', 0.0),             -- the simulation time reached
    ('real_s', 0.0),            -- processes, updates and kernel
    ('total_s', 0.0),           -- all of time_shares
    ('stall_s', 0.0),           -- waiting for the recorder; part of no other time
    ('delta_cycles', 0),
    ('running_process', NULL);
