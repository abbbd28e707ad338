"""Times the request bound against HiGHS on the same linear program, and checks that they agree.

    pip install highspy numpy
    cargo build --release
    python benches/bound_against_highs.py TRACE.oracleGeneral.bin

Our time is the CPU time of the whole `optimize` process: reading the trace, replaying LRU and both bounds. HiGHS's is
that of its `run` alone, on one thread. The exit status is 1 if the bound is wrong or less than 5 times as fast.
"""

import argparse
import json
import resource
import subprocess
import sys
import time
from pathlib import Path

import highspy
import numpy as np

RECORD = np.dtype([("time", "<u4"), ("id", "<u8"), ("size", "<u4"), ("next", "<i8")])


def gaps(trace: Path) -> np.ndarray:
    """One row (request, next request, size) for each wait between two requests for an object."""
    records = np.fromfile(trace, dtype=RECORD)
    seen: dict[int, tuple[int, int]] = {}
    found = []
    for at, (name, size) in enumerate(zip(records["id"].tolist(), records["size"].tolist())):
        if name in seen:
            before, size = seen[name]
            found.append((before, at, size))
        seen[name] = (at, size)
    return np.array(found)


def solve_with_highs(waits: np.ndarray, capacity: int) -> tuple[float, float]:
    """The most hits and the CPU seconds taken, from the flow form: two entries a column.

    Each wait sends its object's bytes from one request to the next, either along the cache's arcs, which are free but
    hold only `capacity`, or over an arc of its own at the price of a miss.
    """
    start, end, size = waits[waits[:, 2] <= capacity].T
    times, nodes = np.unique(np.concatenate([start, end]), return_inverse=True)
    start, end = np.split(nodes, 2)
    # In units of the mean size, so that the prices stand well clear of the solver's tolerances.
    room, size = capacity / size.mean(), size / size.mean()
    steps = np.arange(len(times) - 1)
    supply = np.bincount(start, size, len(times)) - np.bincount(end, size, len(times))

    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = len(times), len(size) + len(steps)
    lp.col_cost_ = np.concatenate([1 / size, np.zeros(len(steps))])
    lp.col_lower_ = np.zeros(lp.num_col_)
    lp.col_upper_ = np.concatenate([size, np.full(len(steps), room)])
    lp.row_lower_ = lp.row_upper_ = supply
    lp.a_matrix_.start_ = 2 * np.arange(lp.num_col_ + 1)
    lp.a_matrix_.index_ = np.column_stack([np.concatenate([start, steps]), np.concatenate([end, steps + 1])]).ravel()
    lp.a_matrix_.value_ = np.tile([1.0, -1.0], lp.num_col_)

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.passModel(lp)
    began = time.process_time()
    solver.run()
    seconds = time.process_time() - began
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        sys.exit(f"HiGHS ended with {solver.getModelStatus()}")
    return len(size) - solver.getObjectiveValue(), seconds


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def solve_with_optimize(optimize: Path, trace: Path, capacity: int) -> tuple[float, float]:
    """The bound on hits and the CPU seconds taken."""
    flags = f"--size {capacity} --policy lru --bound all --audit 0 --threads 1 --format json".split()
    began = children_seconds()
    output = subprocess.run([optimize, "--trace", trace, *flags], check=True, stdout=subprocess.PIPE).stdout
    seconds = children_seconds() - began
    result = json.loads(output)["results"][0]
    return result["hit_bound"] * result["requests"], seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("trace", type=Path, help="an uncompressed oracleGeneral file")
    parser.add_argument("--sizes", type=int, nargs="+", default=[1 << 20, 1 << 24, 1 << 28], metavar="BYTES")
    parser.add_argument("--optimize", type=Path, default=Path(__file__).parent.parent / "target/release/optimize")
    arguments = parser.parse_args()

    waits = gaps(arguments.trace)
    passed = True
    print("| Cache bytes | LP optimum | Our bound | Above by | HiGHS, s | Ours, s | Times as fast |")
    print("|---:" * 7 + "|")
    for capacity in arguments.sizes:
        bound, ours = solve_with_optimize(arguments.optimize, arguments.trace, capacity)
        optimum, theirs = solve_with_highs(waits, capacity)
        above = bound / optimum - 1
        passed &= -1e-7 <= above <= 0.005 and theirs >= 5 * ours
        print(f"| {capacity:,} | {optimum:,.1f} | {bound:,.1f} | {above:.2%} | {theirs:.2f} | {ours:.3f} | {theirs / ours:.0f} |")
    sys.exit(not passed)


if __name__ == "__main__":
    main()
