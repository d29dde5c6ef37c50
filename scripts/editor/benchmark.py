"""Times diagnostics and requests in `pysem server` and `ty server`, and watches their memory.

    python3 scripts/editor/benchmark.py PYSEM TY PROJECT [--files LEAF CORE]

PROJECT is a folder that holds the `django` package, unless other files are named. Each edit puts a
call on a new undefined name into a function, and the clock stops when the diagnostics that name it
have come. `--edit` has each one declare something too, or asks with no edit at all.
Each other request follows such an edit at once, is about a call in the edited method, and is timed
from the edit too.
Nothing is written to the project. The status is 1 if pysem passes one of the bounds. Linux only.
"""

from __future__ import annotations

import argparse
import ast
import json
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

DJANGO_FILES = ["django/contrib/flatpages/middleware.py", "django/db/models/base.py"]
# For each request in each file.
GREATEST_TIME_RATIO = 1.0
REQUESTS = [
    "hover",
    "completion",
    "signatureHelp",
    "definition",
    "inlayHint",
    "semanticTokens/full",
]
EDITS = ["call", "variable", "attribute", "parameter", "function", "import", "none"]
GREATEST_MEMORY_GROWTH = 1.2
FEW_EDITS = 10
SETTLING_SECONDS = 1


class Server:
    """A language server, with a client that pulls diagnostics."""

    def __init__(self, binary: Path, project: Path) -> None:
        self.process = subprocess.Popen(
            [binary, "server"],
            cwd=project,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self.last_id = 0
        root = project.as_uri()
        self.request(
            "initialize",
            rootUri=root,
            workspaceFolders=[{"uri": root, "name": project.name}],
            capabilities={"textDocument": {"diagnostic": {}}},
        )
        self.notify("initialized")

    def send(self, **message: Any) -> None:
        assert self.process.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def receive(self) -> Any:
        assert self.process.stdout
        length = 0
        while header := self.process.stdout.readline().strip():
            if header.lower().startswith(b"content-length:"):
                length = int(header.split(b":")[1])
        if not length:
            sys.exit(f"the server has ended: {self.process.args!r}")
        return json.loads(self.process.stdout.read(length))

    def notify(self, method: str, **parameters: Any) -> None:
        self.send(method=method, params=parameters)

    def request(self, method: str, **parameters: Any) -> Any:
        self.last_id += 1
        self.send(id=self.last_id, method=method, params=parameters)
        while "method" in (message := self.receive()):
            if "id" in message:
                self.send(id=message["id"], result=None)
        return message.get("result") or message.get("error")

    def wait_until_idle(self) -> None:
        """Returns once the server has used no processor time for half a second."""

        def ticks() -> list[str]:
            status = Path(f"/proc/{self.process.pid}/stat").read_text()
            return status.rpartition(")")[2].split()[11:13]

        before = None
        while before != (now := ticks()):
            before = now
            time.sleep(0.5)
            # A server that cannot write its pushed diagnostics would only seem to be idle.
            self.request("benchmark/unknown")

    def megabytes(self) -> float:
        self.wait_until_idle()
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmRSS:")[1].split()[0]) / 1024


def first_callee(function: ast.FunctionDef) -> ast.Attribute | ast.Name | None:
    callees = (it.func for it in ast.walk(function) if isinstance(it, ast.Call))
    return next((it for it in callees if isinstance(it, ast.Attribute | ast.Name)), None)


class Insertion(NamedTuple):
    line: int
    column: int
    text: str

    def change(self) -> dict[str, Any]:
        start = {"line": self.line, "character": self.column}
        return {"range": {"start": start, "end": start}, "text": self.text}

    def removal(self) -> dict[str, Any]:
        start = {"line": self.line, "character": self.column}
        is_line = self.text.endswith("\n")
        end = {
            "line": self.line + is_line,
            "character": self.column + len(self.text) * (not is_line),
        }
        return {"range": {"start": start, "end": end}, "text": ""}


def insertions(
    kind: str, module: ast.Module, function: ast.FunctionDef, at: int
) -> list[Insertion]:
    """Those of the edit with a number, from the end of the file backwards."""
    last, parameters = function.body[-1], function.args
    target = {"variable": f"variable_{at} = ", "attribute": f"self.attribute_{at} = "}.get(kind, "")
    text = f"{' ' * last.col_offset}{target}undefined_{at}.method_{at}(1)\n"
    call = Insertion(last.lineno - 1, 0, text)
    if kind == "parameter" and parameters.args:
        before = (parameters.defaults or parameters.args)[-1]
        assert before.end_lineno and before.end_col_offset
        return [call, Insertion(before.end_lineno - 1, before.end_col_offset, f", extra_{at}=None")]
    if kind == "function":
        line = min([function.lineno, *(it.lineno for it in function.decorator_list)])
        text = f"{' ' * function.col_offset}def function_{at}(self, value): return value\n"
        return [call, Insertion(line - 1, 0, text)]
    if kind == "import":
        return [call, Insertion(module.body[0].lineno - 1, 0, f"import os as name_{at}\n")]
    return [call]


class Document:
    """An open file. Its edits go before the last statement of each function in turn."""

    def __init__(self, server: Server, path: Path, edit: str = "call") -> None:
        text = path.read_text()
        self.module = ast.parse(text)
        self.functions = [it for it in ast.walk(self.module) if isinstance(it, ast.FunctionDef)]
        self.functions.sort(key=lambda it: it.body[-1].lineno)
        self.callees = [first_callee(it) for it in self.functions]
        if not any(self.callees):
            sys.exit(f"{path} has no function that calls anything")
        self.server, self.uri, self.version = server, path.as_uri(), 0
        self.kind = edit
        self.inserted: list[Insertion] = []
        document = {"uri": self.uri, "languageId": "python", "version": 0, "text": text}
        server.notify("textDocument/didOpen", textDocument=document)
        self.diagnostics()

    def diagnostics(self) -> str:
        return str(self.server.request("textDocument/diagnostic", textDocument={"uri": self.uri}))

    def change(self) -> None:
        """Moves the error to the next function."""
        self.version += 1
        changes = [it.removal() for it in reversed(self.inserted)]
        function = self.functions[self.version % len(self.functions)]
        self.inserted = insertions(self.kind, self.module, function, self.version)
        changes += [it.change() for it in self.inserted]
        document = {"uri": self.uri, "version": self.version}
        self.server.notify("textDocument/didChange", textDocument=document, contentChanges=changes)

    def edit(self) -> float:
        """The milliseconds from a change until its error is reported."""
        started = time.perf_counter()
        self.change()
        report = self.diagnostics()
        elapsed = time.perf_counter() - started
        if f"undefined_{self.version}" not in report:
            sys.exit(f"{self.server.process.args!r} did not report an edit of {self.uri}")
        return elapsed * 1000

    def ask(self, request: str) -> float:
        """The milliseconds from a change in a function until a request there is answered."""
        while not (callee := self.callees[(self.version + 1) % len(self.functions)]):
            self.version += 1
        started = time.perf_counter()
        if self.kind == "none":
            self.version += 1
        else:
            self.change()
        assert callee.end_lineno and callee.end_col_offset
        above = [it for it in self.inserted if it.line < callee.end_lineno]
        line = callee.end_lineno - 1 + sum(it.text.count("\n") for it in above)
        name = callee.attr if isinstance(callee, ast.Attribute) else callee.id
        column = callee.end_col_offset + (1 if request == "signatureHelp" else 1 - len(name))
        screen = [{"line": max(0, line + it), "character": 0} for it in (-30, 30)]
        self.server.request(
            f"textDocument/{request}",
            textDocument={"uri": self.uri},
            position={"line": line, "character": column},
            range={"start": screen[0], "end": screen[1]} if request == "inlayHint" else None,
        )
        return (time.perf_counter() - started) * 1000


def measure(name: str, arguments: argparse.Namespace) -> tuple[dict[str, float], float]:
    """The median time for each file and request, and the factor by which the memory grew."""
    project = arguments.project.resolve()
    server = Server(getattr(arguments, name).resolve(), project)
    try:
        documents = [Document(server, project / file, arguments.edit) for file in arguments.files]

        def edit_in_turn(count: int) -> None:
            for number in range(count):
                documents[number % len(documents)].edit()

        server.wait_until_idle()
        edit_in_turn(FEW_EDITS)
        early = server.megabytes()
        medians = {}
        for file, document in zip(arguments.files, documents):
            for request in ["diagnostics", *arguments.requests]:
                times = []
                for _ in range(arguments.timed):
                    time.sleep(arguments.pause)
                    times.append(
                        document.edit() if request == "diagnostics" else document.ask(request)
                    )
                if arguments.edit == "none":
                    time.sleep(SETTLING_SECONDS)
                    server.wait_until_idle()
                medians[f"{file}: {request}"] = statistics.median(times)
                print(f"{name}: {file}: {request}: the slowest takes {max(times):.1f} ms")
            server.wait_until_idle()
        edit_in_turn(arguments.edits - sum(document.version for document in documents))
        late, edits = server.megabytes(), sum(document.version for document in documents)
        print(f"{name}: {early:.0f} MB after {FEW_EDITS} edits, {late:.0f} MB after {edits}")
        return medians, late / early
    finally:
        server.process.kill()
        server.process.wait()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name in ["pysem", "ty", "project"]:
        parser.add_argument(name, type=Path)
    parser.add_argument("--files", nargs="+", default=DJANGO_FILES, help="the files to edit")
    parser.add_argument("--requests", nargs="*", default=REQUESTS, help="besides diagnostics")
    parser.add_argument("--edit", choices=EDITS, default="call")
    parser.add_argument("--timed", type=int, default=20, help="timings for each file and request")
    parser.add_argument("--pause", type=float, default=0.25, help="seconds before a timed edit")
    parser.add_argument("--edits", type=int, default=1000, help="edits in all")
    arguments = parser.parse_args()
    (own, growth), (other, _) = measure("pysem", arguments), measure("ty", arguments)
    for task, ours in own.items():
        print(f"{task}: median {ours:.1f} ms in pysem, {other[task]:.1f} ms in ty")
    print(f"pysem's memory: {growth - 1:+.1%}")
    slower = [task for task in own if own[task] > other[task] * GREATEST_TIME_RATIO]
    print(f"pysem is slower than ty in {len(slower)} of {len(own)} tasks")
    return int(bool(slower) or growth > GREATEST_MEMORY_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
