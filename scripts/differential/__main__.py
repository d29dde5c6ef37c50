"""Checks pysem against CPython on generated programs.

    python3 scripts/differential target/release/pysem --count 10000 --keep /tmp/programs

The exit status is 1 if they disagree, or if too few programs fail or pass to show anything.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from random import Random

from generator import generate
from tracing import Run, run
from verdict import Finding, accepts, disagreements, hidden_failure

LEAST_SHARE = 1 / 5
# `typing.reveal_type` is new in 3.11.
VERSION = f"3.{max(sys.version_info.minor, 11)}"


class CheckerFailed(Exception):
    pass


def write_programs(folder: Path, seed: int, count: int) -> dict[str, Run]:
    """Each program has its own stream, so a smaller count gives the same first programs."""
    # Settings of its own keep those of an enclosing project from applying.
    (folder / "pysem.toml").write_text("")
    runs = {}
    for number in range(count):
        random, outcome = Random(f"{seed}:{number}"), None
        while outcome is None:
            source = generate(random)
            outcome = run(source)
        name = f"program_{number:05}.py"
        (folder / name).write_text(source)
        runs[name] = outcome
    return runs


def check(pysem: Path, folder: Path, *options: str) -> dict[str, list[Finding]]:
    command = [str(pysem), "--output-format", "json", "--python-version", VERSION, *options, "."]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=False)
    try:
        reported = json.loads(done.stdout)["findings"]
    except (ValueError, KeyError) as error:
        reason = f"{pysem} wrote no report (status {done.returncode}): {done.stderr.strip()}"
        raise CheckerFailed(reason) from error
    findings = defaultdict(list)
    for it in reported:
        related = [place for place in it["related"] if place["path"] == it["path"]]
        lines = tuple(place["line"] for place in [it, *related])
        finding = Finding(it["rule"], it["severity"] == "error", it["message"], lines)
        findings[Path(it["path"]).name].append(finding)
    return findings


def ask_why(pysem: Path, program: Path, line: int) -> str:
    """The program is copied, so that pysem does not load all the others for each question."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "pysem.toml").write_text("")
        Path(folder, program.name).write_text(program.read_text())
        command = [str(pysem), "why", "--python-version", VERSION, f"{program.name}:{line}"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise CheckerFailed(f"{' '.join(command)} failed: {done.stderr.strip()}")
    return done.stdout


def compare(pysem: Path, folder: Path, seed: int, count: int) -> bool:
    runs = write_programs(folder, seed, count)
    usual, strict = check(pysem, folder), check(pysem, folder, "--strict")
    kinds: Counter[str] = Counter()
    for name, outcome in runs.items():
        found = list(disagreements(outcome, usual[name], strict[name]))
        if outcome.has_type_failure:
            found += hidden_failure(outcome, ask_why(pysem, folder / name, outcome.uncaught_line))
        for it in found:
            kinds[it.kind] += 1
            print(f"{name}:{it.line}: {it.kind}: {it.detail}")

    errors = [(it, runs[name]) for name in runs for it in usual[name] if it.is_error]
    confirmed = sum(it.is_among(outcome.failed) for it, outcome in errors)
    revealed = [it for name in runs for it in usual[name] if it.rule == "reveal-type"]
    known = sum("Unknown" not in it.message for it in revealed)
    shares = {
        "raise TypeError or AttributeError": sum(it.has_type_failure for it in runs.values()),
        "are accepted by --strict": sum(accepts(strict[name]) for name in runs),
    }
    print(f"{count} programs from seed {seed}")
    for what, amount in shares.items():
        remark = "" if amount / count >= LEAST_SHARE else f", below the {LEAST_SHARE:.0%} needed"
        print(f"{amount / count:.1%} {what}{remark}")
    print(f"{len(errors)} errors without --strict, of which the runs confirm {confirmed}")
    print(f"{len(revealed)} revealed types, of which {known} have no unknown part")
    by_kind = "".join(f", {amount} {kind}" for kind, amount in sorted(kinds.items()))
    print(f"{sum(kinds.values())} disagreements{by_kind}")
    return not kinds and min(shares.values()) / count >= LEAST_SHARE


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
