"""Draws `likely-failure` warnings at random from released projects, to be read and labelled."""

import argparse
import random
import subprocess
import sys
from pathlib import Path

from boards import Inputs
from checkers import check, scratch
from workspace import project

HERE = Path(__file__).resolve().parent
CRASHES = ("AttributeError", "TypeError", "UnboundLocalError")


def warnings_in(inputs: Inputs) -> list[str]:
    found = []
    for requirement in inputs.chosen("annotated", "unannotated"):
        with scratch(project(requirement)) as root:
            run = check("pysem", root, inputs.dependencies())
        found += [it.text for it in run.warnings if "[likely-failure]" in it.text]
    return sorted(found)


def crashes_at(place: str, program: str, inputs: Inputs) -> bool:
    """Whether a program ends in a crash under CPython, with the warning's line on the stack."""
    file, line, _ = place.split(":")
    roots = map(project, inputs.chosen("annotated", "unannotated"))
    root = next(it for it in roots if (it / file).is_file())
    command = [str(inputs.dependencies() / "bin" / "python"), "-B", "-c", program]
    done = subprocess.run(
        command, cwd=root, capture_output=True, text=True, check=False, timeout=60
    )
    last_words = done.stderr.rstrip().rpartition("\n")[2]
    print(f"{place}: {last_words}")
    return f'{file}", line {line},' in done.stderr and last_words.startswith(CRASHES)


def reproduce(labels: Path, inputs: Inputs) -> bool:
    rows = (line.split("\t") for line in labels.read_text().splitlines())
    crashed = [crashes_at(row[1], row[2], inputs) for row in rows if len(row) == 3]
    print(f"{sum(crashed)} of {len(crashed)} crash at their line")
    return all(crashed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--projects", type=Path, default=HERE / "untuned.txt")
    parser.add_argument("--count", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--reproduce", type=Path, metavar="LABELS", help="run its programs instead")
    options = parser.parse_args()
    inputs = Inputs(projects=options.projects)
    if options.reproduce:
        sys.exit(0 if reproduce(options.reproduce, inputs) else 1)
    found = warnings_in(inputs)
    drawn = random.Random(options.seed).sample(found, min(options.count, len(found)))
    print(f"# {len(drawn)} of {len(found)}", *sorted(drawn), sep="\n")


if __name__ == "__main__":
    main()
