"""Draws `likely-failure` warnings at random from released projects, to be read and labelled."""

import argparse
import random
from pathlib import Path

from boards import Inputs
from checkers import check, scratch
from workspace import project


def warnings_in(inputs: Inputs) -> list[str]:
    found = []
    for requirement in inputs.chosen("annotated", "unannotated"):
        with scratch(project(requirement)) as root:
            run = check("pysem", root, inputs.dependencies())
        found += [it.text for it in run.warnings if "[likely-failure]" in it.text]
    return sorted(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--projects", type=Path, default=Path(__file__).with_name("untuned.txt"))
    parser.add_argument("--count", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    found = warnings_in(Inputs(projects=options.projects))
    drawn = random.Random(options.seed).sample(found, min(options.count, len(found)))
    print(f"# {len(drawn)} of {len(found)}", *sorted(drawn), sep="\n")


if __name__ == "__main__":
    main()
