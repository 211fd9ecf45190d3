from support import quick_benchmark


def test_the_benchmarks_workloads_agree_with_qemu():
    """The script fails unless QEMU and both engines agree, and the traced run leaves a trace."""
    output = quick_benchmark("platform")
    assert output.count("million instructions") == 9
    assert "Tracing a workload" in output
