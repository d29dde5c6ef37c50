"""Checks pysem against CPython on generated programs.

    python3 scripts/differential target/release/pysem --count 10000 --keep /tmp/programs

The exit status is 1 if they disagree, or if too few programs fail or pass to show anything.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from asking import CheckerFailed
from batch import Totals, compare_batch

LEAST_SHARE = 1 / 5
# The programs share their names, and `--strict` reads every store to a name in the project.
PROGRAMS_IN_A_PROJECT = 20


def batches(count: int) -> Iterator[range]:
    for first in range(0, count, PROGRAMS_IN_A_PROJECT):
        yield range(first, min(first + PROGRAMS_IN_A_PROJECT, count))


def compare(pysem: Path, folder: Path, seed: int, count: int) -> bool:
    totals = Totals()
    with ProcessPoolExecutor() as pool:
        for found in pool.map(partial(compare_batch, pysem, folder, seed), batches(count)):
            totals.counts += found.counts
            totals.disagreements += found.disagreements
            for name, it in found.disagreements:
                print(f"{name}:{it.line}: {it.kind}: {it.detail}", flush=True)

    counts = totals.counts
    shares = {
        "raise TypeError or AttributeError": counts["failing"] / count,
        "are accepted by --strict": counts["accepted"] / count,
        "are accepted with full coverage": counts["proved"] / count,
    }
    print(f"{count} programs from seed {seed}")
    for what, share in shares.items():
        remark = "" if share >= LEAST_SHARE else f", below the {LEAST_SHARE:.0%} needed"
        print(f"{share:.1%} {what}{remark}")
    print(f"{counts['errors']} errors without --strict, {counts['confirmed']} confirmed by a run")
    print(f"{counts['revealed']} revealed types, of which {counts['known']} have no unknown part")
    print(f"{counts['functions']} functions, of which {counts['signed']} have a full signature")
    print(f"{counts['failing calls']} calls of those raise TypeError or AttributeError")
    print(f"{counts['working calls']} work, of which the signatures take {counts['taken calls']}")
    kinds = Counter(it.kind for _, it in totals.disagreements)
    by_kind = "".join(f", {amount} {kind}" for kind, amount in sorted(kinds.items()))
    print(f"{kinds.total()} disagreements{by_kind}")
    taken = counts["taken calls"] / max(counts["working calls"], 1)
    return not kinds and min(taken, *shares.values()) >= LEAST_SHARE


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="differential",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("pysem", type=Path, help="the executable to check")
    parser.add_argument("--count", type=int, default=300, help="programs to write (default: 300)")
    parser.add_argument("--seed", type=int, default=0, help="which programs (default: 0)")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="an empty folder to leave them in")
    options = parser.parse_args()
    if options.count < 1:
        parser.error("--count must be at least 1")
    if not options.pysem.is_file():
        parser.error(f"{options.pysem} is not a file")
    try:
        with tempfile.TemporaryDirectory() as scratch:
            folder = options.keep or Path(scratch)
            folder.mkdir(parents=True, exist_ok=True)
            if any(folder.iterdir()):
                parser.error(f"{folder} is not empty")
            return 0 if compare(options.pysem.resolve(), folder, options.seed, options.count) else 1
    except (CheckerFailed, OSError) as error:
        print(f"differential: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
