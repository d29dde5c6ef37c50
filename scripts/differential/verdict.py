"""Compares what pysem said of a program with what happened when it ran."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from membership import UnreadableType, contains
from tracing import Run, Stack

# CPython compiled and ran the program, so these are wrong wherever they stand.
NOT_CHECKED = {"internal-error", "limit-exceeded", "syntax-error", "unreadable-file"}


@dataclass(frozen=True)
class Finding:
    rule: str
    is_error: bool
    message: str
    # Its own line, then those of its related places, down to the operation that it blames.
    lines: Stack

    def is_among(self, stacks: set[Stack]) -> bool:
        return any(stack[-len(self.lines) :] == self.lines for stack in stacks)


@dataclass(frozen=True)
class Disagreement:
    kind: str
    line: int
    detail: str


def accepts(findings: list[Finding]) -> bool:
    return not any(finding.is_error for finding in findings)


def disagreements(
    run: Run, usual: list[Finding], strict: list[Finding], is_covered: bool = True
) -> Iterator[Disagreement]:
    """`is_covered` is whether `pysem coverage --strict` lists nothing of the program."""
    for finding in dict.fromkeys(usual + strict):
        if finding.rule in NOT_CHECKED:
            yield Disagreement("not-checked", finding.lines[0], finding.message)
    # Only the usual mode is held to this, as `--strict` also reports what merely may fail.
    for finding in usual:
        if finding.is_error and finding.rule not in NOT_CHECKED and finding.is_among(run.worked):
            detail = f"line {finding.lines[-1]} worked, despite {finding.rule}: {finding.message}"
            yield Disagreement("wrong-error", finding.lines[0], detail)
    if run.has_type_failure and accepts(strict) and is_covered:
        detail = f"--strict vouches for a program that raises {run.uncaught!r}"
        yield Disagreement("missed-failure", run.uncaught_line, detail)
    if not any(finding.rule in NOT_CHECKED for finding in usual):
        for line, values in sorted(run.seen.items()):
            yield from missing_values(line, values, usual)


def hidden_failure(run: Run, told: str) -> Iterator[Disagreement]:
    """`told` is what `pysem why` says of the line that failed, which must not be that it works."""
    admissions = ("\n  fails", "\n  not known[", ": `raise`\n")
    if not any(admission in told for admission in admissions):
        detail = f"every operation is said to work, but one raises {run.uncaught!r}"
        yield Disagreement("hidden-failure", run.uncaught_line, detail)


def missing_values(line: int, values: list[object], said: list[Finding]) -> Iterator[Disagreement]:
    messages = [it.message for it in said if it.rule == "reveal-type" and it.lines[0] == line]
    # pysem reveals nothing on a line that it takes to be unreachable.
    types = [text.partition("`")[2].rpartition("`")[0] for text in messages] or ["Never"]
    try:
        missing = [value for value in values if not any(contains(ty, value) for ty in types)]
    except UnreadableType as error:
        yield Disagreement("unreadable-type", line, f"cannot read `{error}` in {types}")
        return
    if missing:
        yield Disagreement("missing-value", line, f"`{' | '.join(types)}` lacks {missing[0]!r}")
