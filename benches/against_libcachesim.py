#!/usr/bin/env python3
"""Times `optimize` against libCacheSim on one Zipf trace, and checks that both miss alike.

Needs a release build and `pip install libcachesim==0.3.5 numpy`. Our time is the whole process's CPU time;
libCacheSim's is that of `process_trace` alone, with the hash table that suits it best. Each figure is the least of --repeats.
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
OTHERS = {
    "lirs": "LIRS", "2q": "TwoQ", "slru": "SLRU", "lfuda": "LFUDA", "wtinylfu": "WTinyLFU", "size": "Size", "lhd": "LHD",
    "lecar": "LeCaR", "cacheus": "Cacheus", "hyperbolic": "Hyperbolic", "random": "Random", "belady-size": "BeladySize",
}


def write_trace(path: Path, requests: int, objects: int, skew: float, largest: int) -> int:
    """Writes an oracleGeneral file, and returns the bytes of its distinct objects."""
    import numpy as np

    rng = np.random.default_rng(1)
    cumulative = np.cumsum(np.arange(1, objects + 1) ** -skew)
    ranks = np.searchsorted(cumulative, rng.random(requests) * cumulative[-1])
    sizes = rng.integers(100, largest, objects)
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


def replay_in_peer(path: str, policy: str, size: int, hashpower: int) -> dict[str, float]:
    import libcachesim

    reader = libcachesim.TraceReader(path, libcachesim.TraceType.ORACLE_GENERAL_TRACE)
    cache = getattr(libcachesim, policy)(cache_size=size, hashpower=hashpower)
    start = time.process_time()
    miss_ratio, _ = cache.process_trace(reader)
    return {"seconds": time.process_time() - start, "miss_ratio": miss_ratio}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=10_000_000)
    parser.add_argument("--objects", type=int, default=1_000_000)
    parser.add_argument("--skew", type=float, default=0.9)
    parser.add_argument("--largest", type=int, default=8000)
    parser.add_argument("--policies", default=",".join(PEERS), help="or `others` for " + ", ".join(OTHERS))
    parser.add_argument("--hashpowers", type=int, nargs="+", help="default: four about the number of cached objects")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--write", type=Path, help="only write the trace there, and print its distinct bytes")
    parser.add_argument("--peer", nargs=4, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.write:
        return print(write_trace(args.write, args.requests, args.objects, args.skew, args.largest))
    if args.peer:
        return print(json.dumps(replay_in_peer(args.peer[0], args.peer[1], int(args.peer[2]), int(args.peer[3]))))

    with tempfile.TemporaryDirectory() as folder:
        # In a process of its own, since a child's peak memory starts from its parent's.
        trace = f"{folder}/zipf.oracleGeneral.bin"
        size = str(int(subprocess.check_output([sys.executable, *sys.argv, "--write", trace])) // 10)

        def ours(policy: str) -> Usage:
            policy += ":decline=1" if policy in ["s3fifo", "lirs", "2q", "slru", "wtinylfu", "cacheus"] else ""
            flags = ["--policy", policy, "--size", size, "--audit", "0", "--bound", "none", "--format", "json"]
            return measure([OPTIMIZE, "--trace", trace, *flags], args.repeats)

        def theirs(name: str, hashpower: int) -> dict[str, float]:
            run = measure([sys.executable, __file__, "--peer", trace, name, size, str(hashpower)])
            return {**json.loads(run.output.splitlines()[-1]), "megabytes": run.megabytes, "hashpower": hashpower}

        least = (2 * int(size) // args.largest).bit_length() - 1
        print("| Policy | Ours, CPU s | Ours, wall s | libCacheSim, s | Its hashpower | Ratio | Ours, MB | libCacheSim, MB |")
        print("|---" * 8 + "|")
        for policy in OTHERS if args.policies == "others" else args.policies.split(","):
            name, own = (PEERS | OTHERS)[policy], ours(policy)
            peers = [theirs(name, hashpower) for hashpower in args.hashpowers or range(least, least + 4)]
            best = int(min(peers, key=lambda run: run["seconds"])["hashpower"])
            peer = min(peers + [theirs(name, best) for _ in range(args.repeats - 1)], key=lambda run: run["seconds"])
            apart = abs(1 - json.loads(own.output)["results"][0]["hit_rate"] - peer["miss_ratio"])
            if apart > (1e-9 if policy in [*PEERS, "lirs", "2q", "slru", "lfuda"] else 0.015):
                sys.exit(f"{policy}: the miss ratios differ by {apart}")
            times = f"{own.seconds:.2f} | {own.wall:.2f} | {peer['seconds']:.2f} | {best} | {peer['seconds'] / own.seconds:.1f}"
            print(f"| {policy} | {times} | {own.megabytes:.0f} | {peer['megabytes']:.0f} |", flush=True)


if __name__ == "__main__":
    main()
