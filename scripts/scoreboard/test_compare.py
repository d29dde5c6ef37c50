"""`compare.py` is run on two stand-ins for pysem, which print the findings that they are given."""

import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path


def finding(line: int, rule: str = "wrong-key", message: str = "no key") -> dict[str, object]:
    place = {"path": "a.py", "cell": None, "line": line, "column": 1}
    rest = {"end_line": line, "end_column": 2, "help": None, "replacement": None}
    return {**place, **rest, "rule": rule, "message": message, "severity": "error", "related": []}


class Comparison(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (self.folder / "project").mkdir()

    def build(self, name: str, *findings: dict[str, object]) -> None:
        output = json.dumps({"version": 1, "findings": findings})
        self.script(name, f"echo \"$*\" >>../{name}.runs\necho '{output}'")

    def script(self, name: str, commands: str) -> None:
        (self.folder / name).write_text(f"#!/bin/sh\n{commands}\n")
        (self.folder / name).chmod(0o755)

    def runs(self, name: str) -> list[str]:
        return (self.folder / f"{name}.runs").read_text().splitlines()

    def compare(self, *options: str) -> tuple[int, list[str]]:
        script = Path(__file__).resolve().with_name("compare.py")
        done = subprocess.run([sys.executable, script, "old", "new", "project", *options],
                              env=os.environ | {"SCOREBOARD_CACHE": str(self.folder / "cache")},
                              cwd=self.folder, capture_output=True, text=True,
                              check=False)  # fmt: skip
        return done.returncode, [line.strip() for line in (done.stdout + done.stderr).splitlines()]

    def test_differing_places_are_listed_by_rule(self) -> None:
        self.build("old", finding(1), finding(1), finding(2), finding(3, "read-only"))
        self.build("new", finding(1), finding(2), finding(4), finding(3, "read-only"))
        expected = [
            "project, default: 4 -> 4 findings, DIFFERENT",
            "wrong-key: 3 -> 3 (1 lost, 1 gained)",
            "- a.py:1:1 no key",
            "+ a.py:4:1 no key",
        ]
        self.assertEqual(self.compare("--mode", "default"), (1, expected))

    def test_wording_counts_only_on_request(self) -> None:
        self.build("old", finding(1))
        self.build("new", finding(1, message="no such key"))
        self.assertEqual(self.compare()[0], 0)
        status, lines = self.compare("--messages")
        self.assertEqual((status, lines[-2:]), (1, ["was: no key", "now: no such key"]))

    def test_the_old_build_runs_again_only_after_a_change(self) -> None:
        self.build("old", finding(1))
        self.build("new", finding(1))
        self.compare()
        self.compare()
        self.assertEqual(["--strict" in run for run in self.runs("old")], [False, True])
        self.assertEqual(len(self.runs("new")), 4)
        (self.folder / "project" / "a.py").write_text("")
        self.compare()
        self.assertEqual(len(self.runs("old")), 4)
        self.build("old")
        self.assertEqual(self.compare()[0], 1)

    def test_a_crash_is_no_agreement(self) -> None:
        self.build("old")
        self.script("new", "echo broken >&2; exit 101")
        status, lines = self.compare()
        self.assertEqual(status, 2)
        self.assertIn("status 101: broken", lines[-1])
