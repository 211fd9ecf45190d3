"""The generated 2x^2 + 4x - 7 pipeline against the same threads written by hand."""
import argparse
from functools import partial

from harness import BUILD, machine, medians, output_of, print_table, wall_time

FOLDER = BUILD / "tests/bench/pipeline"
GENERATED, SYSTEMC = "generated, threads", "by hand in SystemC, FIFOs"
BY_HAND, TUNED = "by hand on libsim, FIFOs", "by hand on libsim, tuned"
MODELS = {
    GENERATED: [FOLDER / "libsim_pipeline", "threads"],
    "generated, methods": [FOLDER / "libsim_pipeline", "methods"],
    BY_HAND: [FOLDER / "libsim_pipeline", "hand"],
    TUNED: [FOLDER / "libsim_pipeline", "tuned"],
    SYSTEMC: [FOLDER / "systemc_pipeline"],
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench pipeline", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to check that it runs")
    quick = parser.parse_args().quick
    count = 10_000 if quick else 5_000_000

    commands = {name: [*command, count] for name, command in MODELS.items()}
    results = {name: output_of(command) for name, command in commands.items()}
    if len(set(results.values())) != 1:
        raise SystemExit(f"the models' results differ: {results}")
    times = medians({name: partial(wall_time, command) for name, command in commands.items()},
                    1 if quick else 7)

    print(machine())
    print_table(["model", "ns a transaction"],
                [[name, f"{time / count * 1e9:.1f}"] for name, time in times.items()])
    print(f"generated / by hand: {times[GENERATED] / times[BY_HAND]:.2f}x with FIFOs, "
          f"{times[GENERATED] / times[TUNED]:.2f}x tuned")
    print(f"SystemC / generated: {times[SYSTEMC] / times[GENERATED]:.2f}x")


if __name__ == "__main__":
    main()
