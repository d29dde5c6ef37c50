"""Compares two builds' findings on real projects, by rule, with and without `--strict`.

The exit status is 0 if they agree, 1 if they differ, and 2 if a build could not be run.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from boards import Inputs
from checkers import CheckerFailed, scratch
from workspace import CACHE, PYTHON_VERSION, project

MODES = {"default": [], "strict": ["--strict"]}
SECONDS_PER_RUN = 1800


@dataclass(frozen=True, order=True)
class Place:
    path: str
    cell: int
    line: int
    column: int

    @staticmethod
    def of(entry: dict[str, Any]) -> "Place":
        return Place(entry["path"], entry["cell"] or 0, entry["line"], entry["column"])

    def __str__(self) -> str:
        cell = f":cell {self.cell}" if self.cell else ""
        return f"{self.path}{cell}:{self.line}:{self.column}"


@dataclass(frozen=True, order=True)
class Finding:
    place: Place
    rule: str
    message: str
    details: tuple[str, ...] = ()
    """All else that the user is told: the level, the extent, related places and advice."""


@dataclass(frozen=True)
class Difference:
    lost: list[Finding]
    gained: list[Finding]
    reworded: list[tuple[Finding, Finding]]


@dataclass(frozen=True)
class Subject:
    """A folder to check, and how."""

    name: str
    root: Path
    options: list[str]
    state: str
    """Changes whenever the findings may."""


def parse(output: str) -> list[Finding]:
    def details(entry: dict[str, Any]) -> Iterator[str]:
        yield f"{entry['severity']}, up to {entry['end_line']}:{entry['end_column']}"
        yield from (f"{Place.of(note)}: {note['message']}" for note in entry["related"])
        yield from (f"{key}: {entry[key]}" for key in ("help", "replacement") if entry[key])

    entries = json.loads(output)["findings"]
    return [Finding(Place.of(e), e["rule"], e["message"], tuple(details(e))) for e in entries]


def difference(old: list[Finding], new: list[Finding]) -> Difference:
    """Pairs equal findings first, and then those with one place and rule."""
    unpaired: dict[tuple[Place, str], list[Finding]] = {}
    for finding in sorted((Counter(new) - Counter(old)).elements()):
        unpaired.setdefault((finding.place, finding.rule), []).append(finding)
    lost, reworded = [], []
    for finding in sorted((Counter(old) - Counter(new)).elements()):
        if others := unpaired.get((finding.place, finding.rule)):
            reworded.append((finding, others.pop(0)))
        else:
            lost.append(finding)
    return Difference(lost, [finding for left in unpaired.values() for finding in left], reworded)


def report(old: list[Finding], new: list[Finding], messages: bool, limit: int) -> list[str]:
    """The counts and places of each rule that differs. No lines, if none does."""
    found, lines = difference(old, new), []
    before, after = (Counter(finding.rule for finding in side) for side in (old, new))
    for rule in sorted(before | after):
        kinds = {
            "lost": [f"- {f.place} {f.message}" for f in found.lost if f.rule == rule],
            "gained": [f"+ {f.place} {f.message}" for f in found.gained if f.rule == rule],
            "reworded": [
                _rewording(a, b) for a, b in found.reworded if messages and a.rule == rule
            ],
        }
        if counts := ", ".join(f"{len(items)} {kind}" for kind, items in kinds.items() if items):
            lines.append(f"  {rule}: {before[rule]} -> {after[rule]} ({counts})")
        for kind, items in kinds.items():
            lines += [f"    {item}" for item in items[: limit or None]]
            if 0 < limit < len(items):
                lines.append(f"    and {len(items) - limit} more {kind}")
    return lines


def _rewording(old: Finding, new: Finding) -> str:
    before, after = ((finding.message, *finding.details) for finding in (old, new))
    changes = [f"was: {line}" for line in before if line not in after]
    changes += [f"now: {line}" for line in after if line not in before]
    return "\n        ".join([f"~ {old.place}", *changes])


def run(build: Path, subject: Subject, flags: list[str]) -> str:
    """The build's JSON output. An internal error is a finding like any other."""
    command = [str(build), "check", "--output-format", "json", *subject.options, *flags, "."]
    try:
        done = subprocess.run(command, cwd=subject.root, env=os.environ | {"PYSEM_NO_CACHE": "1"},
                              capture_output=True, encoding="utf-8", errors="replace",
                              timeout=SECONDS_PER_RUN, check=False)  # fmt: skip
        parse(done.stdout)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise CheckerFailed(f"{build} on {subject.name}: {error}") from error
    except (ValueError, KeyError, TypeError) as error:
        said = done.stderr[-300:].strip()
        raise CheckerFailed(
            f"{build} on {subject.name}: status {done.returncode}: {said}"
        ) from error
    return done.stdout


def remembered_run(build: Path, subject: Subject, flags: list[str], refresh: bool) -> str:
    key = hashlib.sha256(build.read_bytes())
    key.update(repr((subject.state, subject.options, flags)).encode())
    file = CACHE / "findings" / f"{key.hexdigest()[:32]}.json"
    if refresh or not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        partial = file.with_suffix(f".{os.getpid()}")
        partial.write_text(run(build, subject, flags), encoding="utf-8")
        partial.replace(file)
    return file.read_text(encoding="utf-8")


def _state(*folders: Path) -> str:
    """The name, size and time of each file."""
    files = []
    for folder in folders:
        for parent, inner, names in os.walk(folder):
            inner[:] = [name for name in inner if name not in (".git", "__pycache__")]
            for path in (Path(parent, name) for name in names):
                status = path.stat() if path.exists() else path.lstat()
                files.append((str(path), status.st_size, status.st_mtime_ns))
    return repr(sorted(files))


def subjects(arguments: argparse.Namespace) -> Iterator[Subject]:
    environments = [arguments.python.resolve()] if arguments.python else []
    for folder in arguments.folders:
        options = [f"--python={environment}" for environment in environments]
        yield Subject(str(folder), folder, options, _state(folder.resolve(), *environments))
    if arguments.folders:
        return
    inputs = Inputs(projects=arguments.projects, only=arguments.only)
    chosen = inputs.chosen("annotated", "unannotated", "large")
    if not chosen:
        raise CheckerFailed(f"no project's name contains `{inputs.only}`")
    environment = environments[0] if environments else inputs.dependencies()
    options = [f"--python={environment}", f"--python-version={PYTHON_VERSION}"]
    for requirement in chosen:
        sources = project(requirement)
        with scratch(sources) as root:
            yield Subject(requirement, root, options, _state(sources, environment))


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("old", type=Path, help="a pysem executable, whose findings are kept for the next run")
    add("new", type=Path, help="another")
    add("folders", type=Path, nargs="*", help="check these, and not the scoreboard's projects")
    add("--only", default="", help="only the projects whose name contains this")
    add("--projects", type=Path, default=Inputs().projects, help="another list of projects")
    add("--python", type=Path, help="another environment's folder")
    add("--mode", choices=MODES, help="only this one")
    add("--messages", action="store_true", help="also compare wording, levels and related places")
    add("--counts", action="store_true", help="also count the findings of rules that agree")
    add("--limit", type=int, default=20, help="places to show of each kind and rule; 0 for all")
    add("--refresh", action="store_true", help="run the old build again")
    return parser.parse_intermixed_args()


def compare(arguments: argparse.Namespace) -> bool:
    """Prints the differences, and says if there were any."""
    differs = False
    for subject in subjects(arguments):
        for mode in [arguments.mode] if arguments.mode else MODES:
            flags = MODES[mode]
            old = parse(remembered_run(arguments.old.resolve(), subject, flags, arguments.refresh))
            new = parse(run(arguments.new.resolve(), subject, flags))
            lines = report(old, new, arguments.messages, arguments.limit)
            verdict = "DIFFERENT" if lines else "same"
            differs |= bool(lines)
            if arguments.counts:
                before, after = (Counter(finding.rule for finding in side) for side in (old, new))
                equal = sorted(rule for rule in before if before[rule] == after[rule])
                lines += [f"  {rule}: {before[rule]} in both" for rule in equal]
            heading = f"{subject.name}, {mode}: {len(old)} -> {len(new)} findings, {verdict}"
            print(heading, *lines, sep="\n", flush=True)
    return differs


def main() -> int:
    try:
        return int(compare(_arguments()))
    except (CheckerFailed, OSError, subprocess.CalledProcessError) as failure:
        print(failure, file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
