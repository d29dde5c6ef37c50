"""Writes some programs as one project, and compares pysem with CPython on each."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from random import Random

from asking import ask_why, check, covered, infer
from generator import generate
from signatures import Call, accepted, probe
from tracing import Run, run
from verdict import Disagreement, accepts, disagreements, hidden_failure

# The declarations of a probe have type parameters.
PROBE_VERSION = "3.12"


@dataclass
class Totals:
    counts: Counter[str] = field(default_factory=Counter)
    # Each with the name of its program.
    disagreements: list[tuple[str, Disagreement]] = field(default_factory=list)


def compare_batch(pysem: Path, root: Path, seed: int, numbers: range) -> Totals:
    folder, totals = root / f"from_{numbers[0]:05}", Totals()
    runs = write_programs(folder, seed, numbers)
    compare_runs(pysem, folder, runs, totals)
    compare_signatures(pysem, folder, seed, totals)
    return totals


def write_programs(folder: Path, seed: int, numbers: range) -> dict[str, Run]:
    """Each program has its own stream, so a smaller count gives the same first programs."""
    folder.mkdir()
    # Settings of its own keep those of an enclosing project from applying.
    (folder / "pysem.toml").write_text("")
    runs = {}
    for number in numbers:
        random, outcome = Random(f"{seed}:{number}"), None
        while outcome is None:
            source = generate(random)
            outcome = run(source)
        name = f"program_{number:05}.py"
        (folder / name).write_text(source)
        runs[name] = outcome
    return runs


def compare_runs(pysem: Path, folder: Path, runs: dict[str, Run], totals: Totals) -> None:
    usual, strict = check(pysem, folder, "."), check(pysem, folder, "--strict", ".")
    complete = covered(pysem, folder)
    for name, outcome in runs.items():
        found = list(disagreements(outcome, usual[name], strict[name], name in complete))
        if outcome.has_type_failure:
            found += hidden_from_why(pysem, folder / name, outcome)
        totals.disagreements += [(name, it) for it in found]
        errors = [it for it in usual[name] if it.is_error]
        revealed = [it for it in usual[name] if it.rule == "reveal-type"]
        counts = {
            "failing": outcome.has_type_failure,
            "accepted": accepts(strict[name]),
            "proved": accepts(strict[name]) and name in complete,
            "errors": len(errors),
            "confirmed": sum(it.is_among(outcome.failed) for it in errors),
            "revealed": len(revealed),
            "known": sum("Unknown" not in it.message for it in revealed),
        }
        totals.counts.update(counts)


def hidden_from_why(pysem: Path, program: Path, outcome: Run) -> list[Disagreement]:
    """Only `--strict` doubts a test of shared state after a call, and lists a `del` where it stands."""
    source = program.read_text()
    if re.search(r"del \w+\.", source):
        return []
    told = ask_why(pysem, program, outcome.uncaught_line)
    if any(hidden_failure(outcome, told)) and ("class Machine" in source or "global " in source):
        told = ask_why(pysem, program, outcome.uncaught_line, "--strict")
    return list(hidden_failure(outcome, told))


def compare_signatures(pysem: Path, folder: Path, seed: int, totals: Totals) -> None:
    probes = {}
    for name, definitions in infer(pysem, folder).items():
        program, random = folder / name, Random(f"{seed}:{name}")
        probes[name] = probe(program.stem, program.read_text(), definitions, random)
        (folder / f"calls_{name}").write_text(probes[name].source)
        qualities = [it["signature"] for it in definitions if it["signature"]]
        totals.counts.update(functions=len(qualities), signed=qualities.count("full"))
    files = [f"calls_{name}" for name in probes]
    findings = check(pysem, folder, "--strict", *files, version=PROBE_VERSION)
    for name, made in probes.items():
        errors = {it.lines[0] for it in findings[f"calls_{name}"] if it.is_error}
        totals.counts.update(
            "failing calls" if call.failure else "working calls" for call, _ in made.lines
        )
        for call in accepted(made, partial(is_refused, pysem, folder / f"calls_{name}", errors)):
            if call.failure:
                detail = f"{call.text} raises {call.failure!r}: {call.definition['types']}"
                found = Disagreement("unsound-signature", call.definition["line"], detail)
                totals.disagreements.append((name, found))
            else:
                totals.counts["taken calls"] += 1


def is_refused(pysem: Path, calls: Path, errors: set[int], call: Call, line: int) -> bool:
    """Subtyping reads declarations, so a member that breaks a protocol may only be listed."""
    if line in errors or call.failure is None:
        return line in errors
    return "[unproved-member]" in ask_why(pysem, calls, line, "--strict", version=PROBE_VERSION)
