"""The questions that pysem is asked about a folder of programs."""

from __future__ import annotations

import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

from signatures import Definition
from verdict import Finding

# `typing.reveal_type` is new in 3.11.
VERSION = f"3.{max(sys.version_info.minor, 11)}"
SECONDS_FOR_A_RUN = 300


class CheckerFailed(Exception):
    pass


def start(command: list[str], folder: Path) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command,
            cwd=folder,
            capture_output=True,
            encoding="utf-8",
            check=False,
            timeout=SECONDS_FOR_A_RUN,
        )
    except subprocess.TimeoutExpired as error:
        raise CheckerFailed(f"{' '.join(command)} did not end in {folder}") from error


def report(pysem: Path, folder: Path, part: str, *options: str, version: str = VERSION) -> Any:
    common = ["--output-format", "json", "--threads", "1", "--python-version", version]
    done = start([str(pysem), *options, *common], folder)
    try:
        return json.loads(done.stdout)[part]
    except (ValueError, KeyError) as error:
        reason = f"{pysem} wrote no report (status {done.returncode}): {done.stderr.strip()}"
        raise CheckerFailed(reason) from error


def covered(pysem: Path, folder: Path) -> set[str]:
    """The programs in which `--strict` has a verdict for every operation."""
    files = report(pysem, folder, "files", "coverage", "--strict", ".")
    return {Path(it["path"]).name for it in files if it["checked"] == it["operations"]}


def check(
    pysem: Path, folder: Path, *options: str, version: str = VERSION
) -> dict[str, list[Finding]]:
    findings = defaultdict(list)
    for it in report(pysem, folder, "findings", "check", *options, version=version):
        related = [place for place in it["related"] if place["path"] == it["path"]]
        lines = tuple(place["line"] for place in [it, *related])
        finding = Finding(it["rule"], it["severity"] == "error", it["message"], lines)
        findings[Path(it["path"]).name].append(finding)
    return findings


def infer(pysem: Path, folder: Path) -> dict[str, list[Definition]]:
    definitions = defaultdict(list)
    for it in report(pysem, folder, "definitions", "infer", "."):
        definitions[Path(it["path"]).name].append(it)
    return definitions


def ask_why(pysem: Path, program: Path, line: int, *options: str, version: str = VERSION) -> str:
    common = ["--threads", "1", "--python-version", version]
    command = [str(pysem), "why", *options, *common, f"{program.name}:{line}"]
    done = start(command, program.parent)
    if done.returncode != 0:
        raise CheckerFailed(f"{' '.join(command)} failed: {done.stderr.strip()}")
    return done.stdout
