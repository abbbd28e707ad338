#!/usr/bin/env python3
"""Shows how time and memory grow: with ten times the queries or rows, and with more data at the same cache size.

Needs a release build. Times are CPU seconds, the least of three runs.
"""

import tempfile
from pathlib import Path

from measure import OPTIMIZE, Usage, measure

BARE = "--policy lru --audit 0 --bound none"

# Flags, and the usual number of queries.
MODELS = [
    ("--cache proactive", 10_000),
    ("--cache semantic", 10_000),
    ("--cache object", 10_000),
    ("--cache page", 500),
    ("--cache scope", 2_000),
    ("--cache tile --size 20MiB", 10_000),
    ("--workload gstd", 200),
    ("--workload zipf", 100_000),
]

# A flag, and the head, one row and the tail of a file for it.
READERS = {
    "Places, CSV": ("--places", "lon,lat\n", "{x},{y}\n", ""),
    "Track, CSV": ("--track", "time,lon,lat\n", "{n},{x},{y}\n", ""),
    "Track, GPX": ("--track", "<gpx><trk><trkseg>", '<trkpt lon="{x}" lat="{y}"/>\n', "</trkseg></trk></gpx>"),
    "Track, GeoJSON": ("--track", '{"type":"LineString","coordinates":[', "[{x},{y}],\n", "[8,47]]}"),
    "Trace, CSV": ("--trace", "time,id,size\n", "{n},/{x}/{y},100\n", ""),
}


def run(flags: str, repeats: int = 3) -> Usage:
    return measure([OPTIMIZE, *flags.split()], repeats)


def per_query(flags: str, queries: int) -> str:
    """The difference of two runs, which leaves out building the data."""
    short, long = run(f"{flags} --queries 1000"), run(f"{flags} --queries {queries + 1000}")
    return f"{(long.seconds - short.seconds) / queries * 1e6:.1f} | {long.megabytes:.0f}"


def read(flag: str, head: str, row: str, tail: str, rows: int) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        with path.open("w") as file:
            file.write(head)
            file.writelines(row.format(n=n, x=8 + n % 1009 / 1e4, y=47 + n % 997 / 1e4) for n in range(rows))
            file.write(tail)
        return measure([OPTIMIZE, flag, str(path), *f"{BARE} --queries 1".split()], 3)


def cells(*usages: Usage) -> str:
    return " | ".join(f"{usage.seconds:.2f} | {usage.megabytes:.0f}" for usage in usages)


def main() -> None:
    print("| GRD3 with audit and bound | Queries | s | MB | Ten times: s | MB |\n|---|---|---|---|---|---|")
    for flags, queries in MODELS:
        usual, more = (run(f"{flags} --policy grd3 --queries {count}", 1) for count in (queries, 10 * queries))
        print(f"| `{flags}` | {queries:,} | {cells(usual, more)} |", flush=True)

    print("\n| Reading | 100,000 rows: s | MB | A million: s | MB |\n|---|---|---|---|---|")
    for name, layout in READERS.items():
        print(f"| {name} | {cells(read(*layout, 100_000), read(*layout, 1_000_000))} |", flush=True)

    print("\n| LRU alone | µs a query | MB |\n|---|---|---|")
    for places in (100_000, 1_000_000):
        # The window and the speed shrink with the spacing, so that results keep their size.
        spacing = (100_000 / places) ** 0.5
        flags = f"{BARE} --objects {places} --size 10MiB --window {1e-3 * spacing} --speed {1e-4 * spacing}"
        print(f"| Proactive, {places:,} places | {per_query(flags, 200_000)} |", flush=True)
    for locations in (1_000, 10_000, 100_000):
        flags = f"{BARE} --cache scope --clients 1 --objects {locations}"
        print(f"| Scope, {locations:,} locations | {per_query(flags, 200_000)} |", flush=True)


if __name__ == "__main__":
    main()
