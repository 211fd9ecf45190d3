"""Each cause, planted alone in a real platform, is the first finding. Its twin has none."""
import pytest

from findings.known import findings_of, kinds
from support import ROOT
from tracing import TEST_ALL, eventually

CPU = "top.cpu.run"
# These are slow, and the other kernel runs each of them every time.
VARIANTS = {("libsim", "unset_quantum"), ("libsim", "polling"), ("libsim", "timeouts"),
            ("libsim", "dmi_refused"), ("systemc", "dmi_invalidated")}


def line_with(kernel, words):
    """As findings give it: "planted_libsim.c:12"."""
    source, = (ROOT / "tests/findings/programs").glob(f"planted_{kernel}.*")
    number, = (number for number, line in enumerate(source.read_text().splitlines(), 1)
               if f"/* {words} */" in line or line.endswith(f"// {words}"))
    return f"{source.name}:{number}"


def accusations(path):
    """A hypervisor can stop this machine unseen, which looks like a slow stretch."""
    return [kind for kind in kinds(findings_of(path)) if not kind.startswith("slow_stretch")]


def first_cause(path):
    return next(finding for finding in findings_of(path) if finding.kind != "slow_stretch")


@pytest.mark.parametrize("cause, kind, subjects, words, line", [
    ("slow_model", "slow_model", ["top.uart1", "top.cpu"], "scramble_slowly at plants.c", None),
    ("dmi_unasked", "no_dmi", ["top.ram", "top.cpu"], "top.cpu never asks", None),
    ("dmi_refused", "no_dmi", ["top.ram", "top.cpu"], "top.ram refused", None),
    ("dmi_invalidated", "no_dmi", ["top.ram", "top.cpu"], "top.ram invalidated it", None),
    ("quantum_breaker", "quantum_breaker", ["top.uart1", CPU], "", "the breaker"),
    ("small_quantum", "small_quantum", [CPU], "10 ns is too small", None),
    ("unset_quantum", "small_quantum", [CPU], "No global quantum", None),
    ("hot_function", "hot_function", ["scramble_slowly", CPU], "plants.c", None),
    ("blocked", "blocked", ["top.extra.run"], "sleep", None),
    ("host_wait", "host_wait", [], "", None),
    ("waveforms", "waveforms", [], "", None),
    ("polling", "polling", ["top.timer.handle"], "every 10 ns", "the poll"),
    ("timeouts", "polling", ["top.timer.handle"], "irq with no timeout", "the timeout"),
    ("errors", "failed_transactions", ["top.bus"], "address_error, at address 0xdead0", None),
    ("end_of_time", "end_of_time", [CPU], "", "the endless wait"),
    ("lost_response", "went_quiet", ["top.requests", "top.responses"], "at 2.48 µs", None),
    ("deadlock", "still_waiting", ["top.extra.run"], "never", "the vain wait"),
])
def test_a_cause_and_its_twin(planted, kernel, cause, kind, subjects, words, line):
    if (kernel, cause) in VARIANTS and not TEST_ALL:
        pytest.skip("set TLMTRACE_TEST_ALL=1")
    path = planted(kernel, cause)
    first = first_cause(path)
    text = " ".join([first.title, first.evidence, first.advice])
    assert (first.kind, first.subjects) == (kind, subjects), text
    assert words in text and (not line or line_with(kernel, line) in text)
    assert all(other.endswith(f"<{kind}") for other in accusations(path)[1:])
    assert accusations(planted(kernel, cause, fixed=True)) == []


@pytest.mark.parametrize("parts", ["none", "and_list"])
def test_a_healthy_platform(planted, kernel, parts):
    assert accusations(planted(kernel, parts)) == []


@pytest.mark.parametrize("cause, title, line", [
    ("spin", "top.extra.run has not yielded since 100 µs", "the spin"),
    ("delta_loop", "top.extra.run is in an endless loop of delta cycles at 100 µs", None),
    ("notify_loop", "are in an endless loop of immediate notifications at 100 µs", None),
])
def test_a_hang_is_named_while_it_lasts_and_after_a_kill(running, kernel, cause, title, line):
    def is_named():
        return any(title in first.title and (first.stack or not line)
                   for first in findings_of("trace.db")[:1])

    with running(kernel, cause):
        eventually(is_named)
    hung = findings_of("trace.db")[0]
    assert hung.kind == "hung" and title in hung.title and "top.extra.run" in hung.subjects
    assert not line or line_with(kernel, line).partition(":")[0] in hung.stack[0]
