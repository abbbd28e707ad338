#!/usr/bin/env python3
"""Times `optimize solve` beside HiGHS (one thread, gap 0), and checks that their answers agree.

    pip install highspy
    cargo build --release
    python3 benches/against_highs.py FILE... --correlated 2000,3000,5000

HiGHS reads the file that `--export-lp` writes, so it gets the clique formulation. Neither time includes
reading. HiGHS is timed by CPU time; ours is the least of a few fresh processes. Exits with 1 on a disagreement.
"""

import argparse
import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import highspy


class Answer(NamedTuple):
    value: float
    bound: float
    proved: bool
    seconds: float


def optimize(program: Path, *arguments: str | Path) -> str:
    return subprocess.run([program, "solve", *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def ours(program: Path, file: Path, limit: float) -> dict[str, Answer]:
    """The answer to each problem in `file`."""
    runs: list[list[dict[str, Any]]] = []
    while len(runs) < 5 and sum(result["seconds"] for run in runs for result in run) < 2:
        runs.append(json.loads(optimize(program, file, "--time-limit", f"{limit}s", "--format", "json"))["results"])
    quickest = (min(results, key=lambda result: result["seconds"]) for results in zip(*runs))
    return {r["instance"]: Answer(r["value"], r["bound"], r["status"] == "optimal", r["seconds"]) for r in quickest}


def highs(model: Path, limit: float) -> Answer:
    solver = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "time_limit": limit}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    if solver.readModel(str(model)) == highspy.HighsStatus.kError:
        sys.exit(f"HiGHS cannot read {model}")
    start = time.process_time()
    solver.run()
    seconds = time.process_time() - start
    info, proved = solver.getInfo(), solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Answer(info.objective_function_value, info.mip_dual_bound, proved, seconds)


def strongly_correlated(count: int, folder: Path) -> Path:
    """Sizes from 1 to 1,000, each worth 100 more than its size, with room for half."""
    sizes = random.Random(count).choices(range(1, 1001), k=count)
    path = folder / f"correlated_{count}"
    path.write_text(f"{count} {sum(sizes) // 2}\n" + "".join(f"{size + 100} {size}\n" for size in sizes))
    return path


def agree(a: Answer, b: Answer) -> bool:
    """Each value must lie under the other's bound, up to HiGHS's tolerance."""
    found = [answer.value for answer in (a, b) if answer.value < float("inf")]
    return max(found) <= min(a.bound, b.bound) * (1 + 1e-6)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--correlated", default="", help="also generate strongly correlated problems of these sizes")
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds for each solver and problem")
    parser.add_argument("--optimize", type=Path, default=Path(__file__).parent.parent / "target/release/optimize")
    flags = parser.parse_args()
    if not flags.files and not flags.correlated:
        parser.error("name some files, or use --correlated")

    ratios, disagreements = [], 0
    print(f"{'problem':<48} {'ours, s':>10} {'HiGHS, s':>10} {'ratio':>8}   (> marks an optimum not proved in time)")
    with tempfile.TemporaryDirectory() as scratch:
        model = Path(scratch) / "model.lp"
        generated = [strongly_correlated(int(n), Path(scratch)) for n in flags.correlated.split(",") if n]
        for file in flags.files + generated:
            for name, own in ours(flags.optimize, file, flags.time_limit).items():
                optimize(flags.optimize, file, "--instance", name, "--export-lp", model)
                peer = highs(model, flags.time_limit)
                ratios.append(peer.seconds / own.seconds)
                disagreements += not agree(own, peer)
                times = (f"{'' if answer.proved else '>'}{answer.seconds:.6f}" for answer in (own, peer))
                note = "" if agree(own, peer) else f"   DISAGREE: {own} {peer}"
                print(f"{name:<48} {next(times):>10} {next(times):>10} {ratios[-1]:>8.1f}{note}", flush=True)
    print(f"{'geometric mean':<70} {statistics.geometric_mean(ratios):>8.1f}")
    return 1 if disagreements else 0


if __name__ == "__main__":
    sys.exit(main())
