"""Makes `python -m pysem` run the executable that was installed with this package."""

import os
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path


def find_executable() -> Path:
    name = "pysem.exe" if sys.platform == "win32" else "pysem"
    files = metadata.files("pysem") or []
    candidates = [Path(file.locate()) for file in files if file.name == name]
    # `pip install --target` moves the executable after it has recorded the path.
    candidates.append(Path(__file__).parent.parent / "bin" / name)
    candidates.append(Path(sysconfig.get_path("scripts")) / name)
    for candidate in candidates:
        if candidate.is_file():
            return candidate
    print("pysem: error: the executable is missing; install pysem again", file=sys.stderr)
    sys.exit(2)


def main() -> None:
    command = [str(find_executable()), *sys.argv[1:]]
    # `.venv/bin/python -m pysem` means that environment, even if it is not activated.
    if sys.prefix != sys.base_prefix:
        os.environ.setdefault("VIRTUAL_ENV", sys.prefix)
    if sys.platform == "win32":
        sys.exit(subprocess.run(command, check=False).returncode)
    os.execv(command[0], command)


if __name__ == "__main__":
    main()
