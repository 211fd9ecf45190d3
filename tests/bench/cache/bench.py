"""Cache effects at transaction level, against the cycle-counting instruction-set simulator."""
import argparse
import json
import statistics
from functools import partial
from pathlib import Path
from typing import Dict, List, NamedTuple, Sequence, Tuple

import numpy

from harness import BUILD, machine, medians, output_of, print_table
from pictures import draw_cycles, draw_errors, draw_times

HERE = Path(__file__).resolve().parent
RUNNER = BUILD / "tests" / "bench" / "cache" / "cache_runner"
MODELS = {"plain": "plain TLM", "hand": "cache, by hand", "automatic": "cache, automatic",
          "iss": "ISS"}
ICACHE, DCACHE = "64,2,32", "64,4,32"
REFERENCE_MISS_CYCLES = 20  # only the ISS is told
BLOCKS = {"naive": 4, "blocked": 8, "dct": 6, "fir": 3}

# No size here is one that is reported.
CALIBRATION = {
    "naive": [(3,), (5,), (9,), (12,), (21,), (27,)],
    "blocked": [(n, tile) for n in (10, 15, 21, 30) for tile in (3, 5, 7)] + [(9, 9), (24, 12)],
    "dct": [(n, tile) for n in (12, 20, 30) for tile in (3, 4, 6, 10)],
    "fir": [(10, 5), (50, 7), (30, 40), (200, 12), (7, 90)],
}
MANY_MISSES = "naive(96)"


class Case(NamedTuple):
    name: str
    calls: Sequence[str]
    slice_cycles: int = 0


class Result(NamedTuple):
    seconds: float
    base_cycles: int
    cache_cycles: int
    misses: int
    checksum: int

    @property
    def cycles(self) -> int:
        return self.base_cycles + self.cache_cycles


def make_cases(quick: bool) -> List[Case]:
    large = 64 if quick else 256
    pair = ["naive(40)", "fir(96, 768)"]
    return [
        Case("naive 16x16", ["naive(16)"]),
        Case("blocked 16x16", ["blocked(16, 16)"]),
        Case(f"naive {large}x{large}", [f"naive({large})"]),
        Case(f"blocked {large}x{large}", [f"blocked({large}, 16)"]),
        Case("DCT", [f"dct({large}, 8)"]),
        Case("FIR", [f"fir({large * 8}, {128 if quick else 1280})"]),
        Case("two tasks, in turn", pair),
        Case("two tasks, sliced", pair, 10000),
    ]


class Bench:
    def __init__(self, kernels: Path) -> None:
        self.kernels = kernels
        self.miss_cycles = 0
        self.base_delays: Dict[str, List[int]] = {name: [0] for name in BLOCKS}

    def run(self, model: str, case: Case, repeats: int = 1) -> Result:
        penalty = REFERENCE_MISS_CYCLES if model == "iss" else self.miss_cycles
        jobs = [word for call in case.calls
                for word in (call, ",".join(map(str, self.base_delays[call.partition("(")[0]])))]
        return Result(**json.loads(output_of(
            [RUNNER, model, self.kernels, ICACHE, DCACHE, penalty, case.slice_cycles, repeats,
             *jobs])))

    def seconds(self, model: str, case: Case, repeats: int) -> float:
        return self.run(model, case, repeats).seconds / repeats

    def block_counts(self, kernel: str, case: Case) -> List[int]:
        """A block's count is the time of a run in which it alone takes a cycle."""
        counts = []
        for block in range(BLOCKS[kernel]):
            self.base_delays[kernel] = [0] * block + [1]
            counts.append(self.run("plain", case).base_cycles)
        return counts

    def calibrate(self) -> float:
        """Returns the miss penalty as measured: real less logical cycles, by the misses."""
        for kernel, inputs in CALIBRATION.items():
            cases = [Case("", [f"{kernel}({', '.join(map(str, sizes))})"]) for sizes in inputs]
            counts = numpy.array([self.block_counts(kernel, case) for case in cases], float)
            logical = numpy.array([self.run("iss", case).base_cycles for case in cases], float)
            fit = numpy.linalg.lstsq(counts, logical, rcond=None)[0]
            self.base_delays[kernel] = [max(0, round(delay)) for delay in fit]
        result = self.run("iss", Case("", [MANY_MISSES]))
        penalty = (result.cycles - result.base_cycles) / result.misses
        self.miss_cycles = round(penalty)
        return penalty


Table = Dict[str, Dict[str, float]]  # by case, then by model


def measure_cycles(bench: Bench, cases: List[Case]) -> Table:
    table: Table = {}
    for case in cases:
        results = {model: bench.run(model, case) for model in MODELS}
        if len({result.checksum for result in results.values()}) > 1:
            raise SystemExit(f"the models compute different outputs for {case.name}")
        table[case.name] = {MODELS[model]: result.cycles for model, result in results.items()}
    return table


def measure_times(bench: Bench, cases: List[Case], cycles: Table, quick: bool) -> Table:
    """Short cases are repeated, so that setting up does not hide the models' own costs."""
    table: Table = {}
    for case in cases:
        repeats = 1 if quick else 1 + int(3e7 // cycles[case.name]["ISS"])
        table[case.name] = medians({title: partial(bench.seconds, model, case, repeats)
                                    for model, title in MODELS.items()}, 1 if quick else 5)
    return table


def relative_errors(cycles: Table) -> Table:
    return {case: {model: value / row["ISS"] - 1 for model, value in row.items() if model != "ISS"}
            for case, row in cycles.items()}


def print_accuracy(cycles: Table) -> None:
    errors = relative_errors(cycles)
    estimates = list(MODELS.values())[:-1]
    print_table(["cycles", "ISS", *estimates],
                [[case, f"{row['ISS']:,}", *(f"{row[model]:,} ({errors[case][model]:+.2%})"
                                             for model in estimates)]
                 for case, row in cycles.items()])
    naive, blocked = list(cycles.values())[2:4]
    print()
    for model in MODELS.values():
        winner = "naive" if naive[model] < blocked[model] else "blocked"
        print(f"Faster on the large matrices, by {model}: {winner}")
    for model in estimates[1:]:
        worst = max(abs(row[model]) for row in errors.values())
        print(f"Largest error of {model}: {worst:.2%}")


def print_speed(times: Table) -> None:
    plain, hand, automatic, iss = MODELS.values()
    ratios: List[Tuple[str, str, str]] = [
        ("hand / plain", hand, plain), ("ISS / hand", iss, hand),
        ("automatic / plain", automatic, plain), ("ISS / automatic", iss, automatic)]
    columns = {title: [row[slow] / row[fast] for row in times.values()]
               for title, slow, fast in ratios}
    print_table(["CPU time, ms", *MODELS.values(), *columns],
                [[case, *(f"{1e3 * seconds:.3f}" for seconds in row.values()),
                  *(f"{column[place]:.1f}x" for column in columns.values())]
                 for place, (case, row) in enumerate(times.items())])
    print(f"\nBy hand: at most {max(columns['hand / plain']):.1f}x the time of plain TLM, "
          f"and at least {min(columns['ISS / hand']):.1f}x as fast as the ISS")
    print(f"Automatic: {statistics.geometric_mean(columns['ISS / automatic']):.1f}x as fast as "
          "the ISS (geometric mean)")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench cache", description=__doc__,
                                     epilog="Example: scripts/bench cache --quick")
    parser.add_argument("--quick", action="store_true", help="small sizes, timed once")
    parser.add_argument("-o", "--output", type=Path, default=BUILD / "bench" / "cache",
                        help="the folder for the pictures and results.json")
    arguments = parser.parse_args()
    folder, cases = arguments.output, make_cases(arguments.quick)
    folder.mkdir(parents=True, exist_ok=True)
    bench = Bench(folder / "kernels.so")
    output_of([BUILD / "tools" / "cache" / "sim-annotate", "-o", bench.kernels, HERE / "kernels.c"])

    print(f"{machine()}; sets, ways and line: {ICACHE} for instructions, {DCACHE} for data")
    print(f"Miss penalty, from {MANY_MISSES} on the ISS: {bench.calibrate():.2f} cycles")
    print(f"Base delays of the blocks, fitted on other sizes: {bench.base_delays}\n")
    cycles = measure_cycles(bench, cases)
    print_accuracy(cycles)
    print(flush=True)
    times = measure_times(bench, cases, cycles, arguments.quick)
    print_speed(times)

    (folder / "results.json").write_text(json.dumps({"cycles": cycles, "seconds": times}, indent=1))
    names = [case.name for case in cases]
    draw_cycles({name: cycles[name] for name in names[:2]}, folder / "cycles_small.png")
    draw_cycles({name: cycles[name] for name in names[2:4]}, folder / "cycles_large.png")
    draw_errors(relative_errors(cycles), folder / "errors.png")
    draw_times(times, folder / "times.png")
    print(f"Pictures are in {folder}")


if __name__ == "__main__":
    main()
