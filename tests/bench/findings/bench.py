"""The saving that each finding predicts, beside the saving that its advice really brings."""
import argparse
import tempfile
from pathlib import Path
from typing import NamedTuple, Sequence

import harness
from tlmtrace import findings
from tlmtrace.trace import Trace
from tlmtrace.units import duration

# Each cause of tests/findings/programs/plants.c that costs time, and the kind that must name it.
CAUSES = {"slow_model": "slow_model", "dmi_unasked": "no_dmi", "dmi_refused": "no_dmi",
          "dmi_invalidated": "no_dmi", "quantum_breaker": "quantum_breaker",
          "small_quantum": "small_quantum", "unset_quantum": "small_quantum",
          "hot_function": "hot_function", "blocked": "blocked", "host_wait": "host_wait",
          "waveforms": "waveforms", "polling": "polling", "timeouts": "polling"}
TOLERANCE = 0.25


class Prediction(NamedTuple):
    real_s: float
    first_kind: str
    saving_s: float


def predict(command: Sequence[object], kind: str, folder: Path) -> Prediction:
    harness.output_of(command, cwd=folder, env={**harness.PRELOAD, "TLMTRACE_TRACES": "summary"})
    with Trace(str(folder / "trace.db")) as trace:
        found = findings.of(trace)
        return Prediction(trace.real_s, found[0].kind if found else "none",
                          next((one.saving_s for one in found if one.kind == kind), 0.0))


def simulation_s(command: Sequence[object], folder: Path) -> float:
    return float(harness.output_of(command, cwd=folder).split()[-2])


def measure(program: Path, cause: str, scale: float, runs: int, folder: Path) -> list[str]:
    """The prediction is from a traced run, and the saving is between two untraced ones.

    The three take turns, and the quickest run of each counts, since a host only ever adds time.
    """
    command = [program, cause, scale]
    predictions, planted, fixed = zip(*(
        (predict(command, CAUSES[cause], folder), simulation_s(command, folder),
         simulation_s([*command, "fixed"], folder)) for _ in range(runs)))
    prediction, measured_s = min(predictions), min(planted) - min(fixed)
    agreement = prediction.saving_s / measured_s
    return [cause, prediction.first_kind, duration(min(planted)), duration(prediction.saving_s),
            duration(measured_s), f"{agreement:.2f}",
            "yes" if abs(agreement - 1) <= TOLERANCE else "no"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench findings", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one run of each, instead of five")
    parser.add_argument("--kernel", choices=["libsim", "systemc"], help="only this kernel")
    parser.add_argument("--cause", choices=list(CAUSES), action="append", help="only these causes")
    parser.add_argument("--scale", type=float, default=1.0, help="a factor on each run's length")
    options = parser.parse_args()
    harness.forget_tracer_settings()

    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for kernel in [options.kernel] if options.kernel else ["libsim", "systemc"]:
            program = harness.BUILD / f"tests/findings/planted_{kernel}"
            if not program.exists():
                print(f"The build has no {program.name}.")
                continue
            rows += [[kernel, *measure(program, cause, options.scale, 1 if options.quick else 5,
                                       Path(folder))] for cause in options.cause or CAUSES]
    print(harness.machine())
    harness.print_table(["kernel", "cause", "first finding", "run", "predicted saving",
                         "measured saving", "ratio", "within a quarter"], rows)


if __name__ == "__main__":
    main()
