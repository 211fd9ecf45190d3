"""The views of totals, which export writes as CSV and collect merges. docs/schema.md has all."""

# With the columns that every collection has, even one of traces whose format lacks them.
VIEWS_OF_TOTALS = {
    "meta": "key value",
    "process_summary": "process kind activations compute_s percent model blocked_s preempted_s",
    "model_summary": "model self_s percent calls served_s preempted_s",
    "model_calls": "origin initiator target direction caller callee calls self_s total_s",
    "transaction_summary": "initiator target command count bytes errors latency_s compute_s",
    "wait_sites": "process model function file line count mean_quantum_s",
    "event_summary": "event notifications triggers wakeups idle_triggers",
    "time_shares": "part real_s percent",
    "kernel_summary": "part real_s",
    "quantum_histogram": "process low_s high_s count",
    "waiting": "process event sim_s has_timeout static",
    "profile": "process function self_s total_s object file line blocked_s samples",
    "blocked_sites": "process model function file line call blocked_s",
    "sampled_processes": "process running_s blocked_s process_id running_scale blocked_scale",
    "stacks": "process model frame_id self_s blocked_s",
    "stack_frames": "id parent_id function object",
    "running_stack": "depth function file line",
    "guest_profile": "process function self_s",
    "guest_load": "start_real_s end_real_s process function self_s",
    "host_load": "start_real_s end_real_s preempted_s",
    "rtf": "sim_s real_s rtf sim_span_s real_span_s delta_cycles activations id",
    "process_load": "interval_id process compute_s activations process_id",
}
