"""Draws a sample of pysem's errors in files that have no annotations, for someone to label."""

from __future__ import annotations

import ast
import re
import subprocess
import warnings
from functools import cache
from pathlib import Path
from random import Random

ERROR = re.compile(r"(?P<file>[^:]+):(?P<line>\d+):\d+: error\[")
TEST_FOLDERS = {"test", "tests", "testing"}


@cache
def is_unannotated(path: Path) -> bool:
    if path.suffix != ".py" or path.with_suffix(".pyi").exists():
        return False
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):
        return False
    return not any(
        getattr(node, "annotation", None) or getattr(node, "returns", None)
        for node in ast.walk(tree)
    )


def errors(pysem: Path, package: Path) -> dict[tuple[Path, str], str]:
    """One error for each line of an unannotated file that has any."""
    (package / "pysem.toml").write_text("")
    command = [str(pysem), "--output-format", "concise", "--python-version", "3.12", "."]
    output = subprocess.run(command, cwd=package, capture_output=True, text=True, check=False)
    matches = filter(None, map(ERROR.match, output.stdout.splitlines()))
    return {
        (Path(match["file"]), match["line"]): match.string
        for match in matches
        if is_unannotated(package / match["file"])
    }


def print_samples(pysem: Path, packages: list[Path], size: int, seed: int) -> None:
    """Tests hold most of the errors, so a second sample leaves them out."""
    found = [item for package in packages for item in errors(pysem, package).items()]
    everywhere = [text for _, text in found]
    outside = [text for (file, _), text in found if TEST_FOLDERS.isdisjoint(file.parts)]
    for title, population in (("everywhere", everywhere), ("outside tests", outside)):
        drawn = Random(seed).sample(population, min(size, len(population)))
        print(f"# {len(drawn)} of {len(population)} errors {title}", *sorted(drawn), sep="\n")
