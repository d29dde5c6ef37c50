"""Measures pysem, or a peer, on one of the boards. See docs/measurements.md."""

import argparse
import operator
import re
import sys
from pathlib import Path

from boards import BOARDS, Inputs
from checkers import NAMES, CheckerFailed


def main() -> int:
    parser = argparse.ArgumentParser(prog="scoreboard", description=__doc__)
    parser.add_argument("board", choices=BOARDS)
    parser.add_argument("needs", nargs="*", help="a bound on a figure, such as 'time<=1.5'")
    parser.add_argument("--checker", choices=NAMES, default="pysem")
    parser.add_argument("--only", default="", help="only inputs whose name contains this")
    parser.add_argument("-v", "--verbose", action="store_true", help="list what went wrong")
    parser.add_argument("--seed", type=int, default=1, help="chooses the misspellings")
    parser.add_argument("--conformance", type=Path, help="the folder of the conformance suite")
    parser.add_argument("--probes", type=Path, help="another folder of recorded calls")
    parser.add_argument("--bugs", type=Path, help="another table of fixed bugs")
    parser.add_argument("--projects", type=Path, help="another list of projects")
    arguments = vars(parser.parse_intermixed_args())
    board, checker, needs, verbose = map(arguments.pop, ("board", "checker", "needs", "verbose"))
    inputs = Inputs(**{key: value for key, value in arguments.items() if value is not None})
    try:
        result = BOARDS[board](checker, inputs)
    except CheckerFailed as failure:
        print(f"{board}: {failure}")
        return 1
    if verbose:
        print(*result.details, sep="\n")
    short = [need for need in needs if not holds(need, result.figures)]
    figures = "  ".join(f"{name}={round(value, 2):g}" for name, value in result.figures.items())
    print(f"{board}, {checker}:", *(f"NOT {need}" for need in short), figures)
    return 1 if short else 0


def holds(need: str, figures: dict[str, float]) -> bool:
    name, relation, bound = re.split(r"(<=|>=)", need)
    return bool({"<=": operator.le, ">=": operator.ge}[relation](figures[name], float(bound)))


if __name__ == "__main__":
    sys.exit(main())
