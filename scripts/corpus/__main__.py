"""Runs pysem on much real code, and on damaged copies of it, to find failures and slow spots.

    python3 scripts/corpus target/release/pysem target/corpus
    python3 scripts/corpus target/release/pysem target/corpus --damage 600
    python3 scripts/corpus target/release/pysem target/corpus --sample 100

The folder gets the newest release of each package in `packages.txt`, and this Python's standard
library. The exit status is 1 if pysem fails, hangs or is far slower than usual on any input.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from random import Random

from sample import print_samples

HANG_SECONDS = 300
START_SECONDS = 1.0
# Several times the usual processor time.
SLOW_SECONDS_PER_MEGABYTE = 1.5
FILES_PER_BATCH = 200


@dataclass(frozen=True)
class Run:
    megabytes: float
    processor_seconds: float
    errors: int
    failure: str | None

    def trouble(self) -> str | None:
        allowed = START_SECONDS + SLOW_SECONDS_PER_MEGABYTE * self.megabytes
        return self.failure or ("slow" if self.processor_seconds > allowed else None)


def sources(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*.py*") if path.suffix in (".py", ".pyi"))


def install(corpus: Path) -> None:
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile"]
    for name in Path(__file__).with_name("packages.txt").read_text().split():
        if not (corpus / name).exists():
            subprocess.run([*pip, "--target", str(corpus / name), name], check=True)
    if not (corpus / "cpython").exists():
        skipped = shutil.ignore_patterns("site-packages", "__pycache__", "*.so", "*.a")
        shutil.copytree(sysconfig.get_path("stdlib"), corpus / "cpython", ignore=skipped)


def check(pysem: Path, folder: Path, *options: str) -> Run:
    # Settings of its own keep those of an enclosing project from applying.
    (folder / "pysem.toml").write_text("")
    command = [str(pysem), "--output-format", "concise", *options, "."]
    megabytes = sum(path.stat().st_size for path in sources(folder)) / 1e6
    before = os.times()
    try:
        done = subprocess.run(
            command, cwd=folder, capture_output=True, timeout=HANG_SECONDS, check=False
        )
    except subprocess.TimeoutExpired:
        return Run(megabytes, HANG_SECONDS, 0, "hangs")
    after = os.times()
    seconds = sum(after[2:4]) - sum(before[2:4])
    lines = (done.stdout + done.stderr).decode(errors="replace").splitlines()
    cause = next((line for line in lines if "[internal-error]" in line), "".join(lines[-1:]))
    failure = None if done.returncode in (0, 1) else f"status {done.returncode}: {cause}"
    return Run(megabytes, seconds, sum(": error[" in line for line in lines), failure)


def check_packages(pysem: Path, corpus: Path) -> int:
    troubles = 0
    for folder in sorted(corpus.iterdir()):
        run = check(pysem, folder)
        troubles += run.trouble() is not None
        figures = f"{run.megabytes:6.1f} MB {run.processor_seconds:6.2f} s {run.errors:6} errors"
        print(f"{folder.name:20} {figures} {run.trouble() or ''}", flush=True)
    return troubles


def damaged(random: Random, files: list[Path]) -> bytes:
    """Cuts at unindented lines mostly leave valid syntax, which gets as far as typing."""
    own, other = (random.choice(files).read_bytes().splitlines(keepends=True) for _ in range(2))

    def cut(lines: list[bytes]) -> int:
        starts = [at for at, line in enumerate(lines) if line.startswith((b"def ", b"class "))]
        return random.choice(starts) if starts and random.random() < 0.9 else len(lines) // 2

    text = b"".join(own[: cut(own)] + other[cut(other) :] + own[cut(own) :])
    words = [word for word in text.split() if word.isalpha() and word[:1].isupper()]
    # Giving two things one name makes cycles of bases, aliases and calls.
    for _ in range(random.randint(0, 6) if words else 0):
        text = text.replace(random.choice(words), random.choice(words))
    return text[: random.randint(0, len(text))] if random.random() < 0.1 else text


def check_damaged(pysem: Path, corpus: Path, seconds: int, seed: int) -> int:
    files, random = sources(corpus), Random(seed)
    troubles, count, end = 0, 0, time.monotonic() + seconds
    while time.monotonic() < end:
        folder = Path(tempfile.mkdtemp(prefix="damaged-"))
        for number in range(FILES_PER_BATCH):
            suffix = ".pyi" if random.random() < 0.1 else ".py"
            (folder / f"m{number}{suffix}").write_bytes(damaged(random, files))
        count += FILES_PER_BATCH
        if trouble := check(pysem, folder, *random.choice([(), ("--strict",)])).trouble():
            troubles += 1
            print(f"{folder}: {trouble}", flush=True)
        else:
            shutil.rmtree(folder)
    print(f"{count} damaged files")
    return troubles


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="corpus", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("pysem", type=Path, help="the executable to run")
    parser.add_argument("folder", type=Path, help="where the packages are kept")
    parser.add_argument("--damage", type=int, metavar="SECONDS", help="check damaged copies")
    parser.add_argument("--sample", type=int, metavar="SIZE", help="draw errors to label")
    parser.add_argument("--seed", type=int, default=0, help="which damage or sample (default: 0)")
    options = parser.parse_args()
    if not options.pysem.is_file():
        parser.error(f"{options.pysem} is not a file")
    pysem = options.pysem.resolve()
    install(options.folder)
    if options.sample:
        packages = [path for path in sorted(options.folder.iterdir()) if path.name != "cpython"]
        print_samples(pysem, packages, options.sample, options.seed)
        return 0
    if options.damage:
        troubles = check_damaged(pysem, options.folder, options.damage, options.seed)
    else:
        troubles = check_packages(pysem, options.folder)
    print(f"{troubles} inputs with trouble")
    return 1 if troubles else 0


if __name__ == "__main__":
    sys.exit(main())
