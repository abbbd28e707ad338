#!/usr/bin/env python3
"""Times `optimize` against libCacheSim on one Zipf trace, and checks that both miss alike.

Needs a release build and `pip install libcachesim==0.3.5 numpy`. Our time is the whole process's CPU time;
libCacheSim's is that of `process_trace` alone. Each figure is the least of --repeats.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import OPTIMIZE, Usage, measure

PEERS = {"lru": "LRU", "s3fifo": "S3FIFO", "belady": "Belady"}


def write_trace(path: Path, requests: int, objects: int, skew: float) -> int:
    """Writes an oracleGeneral file, and returns the bytes of its distinct objects."""
    import numpy as np

    rng = np.random.default_rng(1)
    cumulative = np.cumsum(np.arange(1, objects + 1) ** -skew)
    ranks = np.searchsorted(cumulative, rng.random(requests) * cumulative[-1])
    sizes = rng.integers(100, 8000, objects)
    order = np.argsort(ranks, kind="stable")
    again = ranks[order[1:]] == ranks[order[:-1]]
    records = np.zeros(requests, dtype=[("time", "<u4"), ("id", "<u8"), ("size", "<u4"), ("next", "<i8")])
    records["time"] = np.arange(requests) // 1000
    records["id"] = (rng.permutation(objects) + 1)[ranks]
    records["size"] = sizes[ranks]
    records["next"] = -1
    records["next"][order[:-1][again]] = order[1:][again] + 1
    records.tofile(path)
    return int(sizes[np.unique(ranks)].sum())


def replay_in_peer(path: str, policy: str, size: int) -> dict[str, float]:
    import libcachesim

    reader = libcachesim.TraceReader(path, libcachesim.TraceType.ORACLE_GENERAL_TRACE)
    cache = getattr(libcachesim, policy)(cache_size=size)
    start = time.process_time()
    miss_ratio, _ = cache.process_trace(reader)
    return {"seconds": time.process_time() - start, "miss_ratio": miss_ratio}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=10_000_000)
    parser.add_argument("--objects", type=int, default=1_000_000)
    parser.add_argument("--skew", type=float, default=0.9)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--write", type=Path, help="only write the trace there, and print its distinct bytes")
    parser.add_argument("--peer", nargs=3, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.write:
        return print(write_trace(args.write, args.requests, args.objects, args.skew))
    if args.peer:
        return print(json.dumps(replay_in_peer(args.peer[0], args.peer[1], int(args.peer[2]))))

    with tempfile.TemporaryDirectory() as folder:
        # In a process of its own, since a child's peak memory starts from its parent's.
        trace = f"{folder}/zipf.oracleGeneral.bin"
        size = str(int(subprocess.check_output([sys.executable, *sys.argv, "--write", trace])) // 10)

        def ours(policy: str) -> Usage:
            flags = ["--policy", policy, "--size", size, "--audit", "0", "--bound", "none", "--format", "json"]
            return measure([OPTIMIZE, "--trace", trace, *flags], args.repeats)

        print("| Policy | Ours, s | libCacheSim, s | Ratio | Ours, MB | libCacheSim, MB |\n|---|---|---|---|---|---|")
        for policy, name in PEERS.items():
            own = ours(policy)
            peers = [measure([sys.executable, __file__, "--peer", trace, name, size]) for _ in range(args.repeats)]
            peer = min((json.loads(run.output.splitlines()[-1]) for run in peers), key=lambda run: run["seconds"])
            if abs(1 - json.loads(own.output)["results"][0]["hit_rate"] - peer["miss_ratio"]) > 1e-9:
                sys.exit(f"{policy}: the miss ratios differ")
            times = f"{own.seconds:.2f} | {peer['seconds']:.2f} | {peer['seconds'] / own.seconds:.1f}"
            print(f"| {policy} | {times} | {own.megabytes:.0f} | {peers[0].megabytes:.0f} |", flush=True)
        own = ours("grd3")
        print(f"| grd3 | {own.seconds:.2f} | | | {own.megabytes:.0f} | |")


if __name__ == "__main__":
    main()
