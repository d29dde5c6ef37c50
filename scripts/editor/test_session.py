"""Editing sessions, with the capabilities that each of several real editors announces."""

import asyncio
import os
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

import pytest
import pytest_lsp
from lsprotocol import types as lsp
from pytest_lsp import ClientServerConfig, LanguageClient

# Each editor's name, its profile in pytest-lsp, and whether it is made to pull diagnostics.
EDITORS = [
    ("Neovim", "neovim@v0.11.0", False),
    ("Neovim", "neovim@v0.11.0", True),
    ("Eglot", "emacs", False),
    ("Visual Studio Code", "visual-studio-code", False),
]
TEXT = 'def slug(title):\n    """Makes a slug."""\n    return str(title).lower()\n'
URLS = "from text import slug\n\nlink = slug(42)\n"
SERVER = ClientServerConfig(server_command=[os.environ["PYSEM"], "server"])

pytestmark = pytest.mark.filterwarnings("error::pytest_lsp.LspSpecificationWarning")


@pytest_lsp.fixture(config=SERVER)  # type: ignore[untyped-decorator]
async def client(lsp_client: LanguageClient) -> AsyncIterator[None]:
    lsp_client.feature(lsp.CLIENT_REGISTER_CAPABILITY)(lambda parameters: None)
    lsp_client.feature(lsp.WORKSPACE_INLAY_HINT_REFRESH)(lambda parameters: None)
    lsp_client.feature(lsp.WORKSPACE_SEMANTIC_TOKENS_REFRESH)(lambda parameters: None)
    yield
    await lsp_client.shutdown_session()


def span(line: int, start: int, end: int) -> lsp.Range:
    return lsp.Range(lsp.Position(line, start), lsp.Position(line, end))


async def pushed(client: LanguageClient, uri: str) -> list[lsp.Diagnostic]:
    """Waits until the document has some."""
    async with asyncio.timeout(30):
        while not client.diagnostics.get(uri):
            await asyncio.sleep(0.01)
    return list(client.diagnostics[uri])


async def pulled(client: LanguageClient, uri: str) -> list[lsp.Diagnostic]:
    parameters = lsp.DocumentDiagnosticParams(lsp.TextDocumentIdentifier(uri))
    report = await client.text_document_diagnostic_async(parameters)
    assert isinstance(report, lsp.RelatedFullDocumentDiagnosticReport)
    return list(report.items)


@pytest.mark.asyncio
@pytest.mark.parametrize(("name", "profile", "pulls"), EDITORS)
async def test_an_edit_reaches_the_importer(
    client: LanguageClient, name: str, profile: str, pulls: bool, tmp_path: Path
) -> None:
    files = {tmp_path / "text.py": TEXT, tmp_path / "urls.py": URLS}
    text, urls = (path.as_uri() for path in files)
    for path, source in files.items():
        path.write_text(source)
    greeting = await client.initialize_session(
        lsp.InitializeParams(
            pytest_lsp.client_capabilities(profile),
            root_uri=tmp_path.as_uri(),
            client_info=lsp.ClientInfo(name),
            initialization_options={"pullDiagnostics": True} if pulls else None,
        )
    )
    assert (greeting.capabilities.diagnostic_provider is not None) == pulls
    for path, source in files.items():
        item = lsp.TextDocumentItem(path.as_uri(), "python", 1, source)
        client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
    assert await pulled(client, urls) == []

    change = lsp.TextDocumentContentChangePartial(span(2, 11, 21), "title")
    edited = lsp.VersionedTextDocumentIdentifier(version=2, uri=text)
    client.text_document_did_change(lsp.DidChangeTextDocumentParams(edited, [change]))
    [failure] = await (pulled if pulls else pushed)(client, urls)
    assert (failure.code, failure.range.start.line) == ("failing-call", 2)
    assert failure.related_information
    assert failure.related_information[-1].location.uri == text

    document, call = lsp.TextDocumentIdentifier(urls), lsp.Position(2, 8)
    hover = await client.text_document_hover_async(lsp.HoverParams(document, call))
    assert hover and isinstance(hover.contents, lsp.MarkupContent)
    assert "def slug(title" in hover.contents.value and "Makes a slug." in hover.contents.value
    definition = await client.text_document_definition_async(lsp.DefinitionParams(document, call))
    assert definition == [lsp.Location(text, span(0, 4, 8))]
    offers = await client.text_document_completion_async(lsp.CompletionParams(document, call))
    assert isinstance(offers, lsp.CompletionList)
    assert "slug" in [item.label for item in offers.items]
    assert client.messages == []


SHAPES = """\
class Shape:
    def area(self, scale=1):
        return scale * 2

class Square(Shape):
    def area(self, scale=1):
        return abs(scale)

def total(shape):
    size = shape.area(scael=2)
    return Path(size)

total(Square())
print(Square().area(scael=2))
"""


async def started(client: LanguageClient, profile: str, folder: Path) -> None:
    capabilities = pytest_lsp.client_capabilities(profile)
    options = {"pullDiagnostics": False}
    await client.initialize_session(
        lsp.InitializeParams(capabilities, root_uri=folder.as_uri(), initialization_options=options)
    )


@pytest.mark.asyncio
@pytest.mark.parametrize("profile", sorted({it[1] for it in EDITORS}))
async def test_each_answer_is_one_that_the_client_can_read(
    client: LanguageClient, profile: str, tmp_path: Path
) -> None:
    (path := tmp_path / "shapes.py").write_text(SHAPES)
    await started(client, profile, tmp_path)
    item = lsp.TextDocumentItem(path.as_uri(), "python", 1, SHAPES)
    client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
    document, at = lsp.TextDocumentIdentifier(item.uri), lsp.Position
    everything = lsp.Range(at(0, 0), at(99, 0))

    async def ask(method: str, parameters: object) -> Any:
        protocol: Any = client.protocol
        return await protocol.send_request_async(method, parameters)

    async def ask_at(feature: str, line: int, column: int, **more: object) -> Any:
        kind: Any = lsp.METHOD_TO_TYPES[f"textDocument/{feature}"][2]
        parameters = kind(text_document=document, position=at(line, column), **more)
        return await ask(f"textDocument/{feature}", parameters)

    helped = await ask_at("signatureHelp", 13, 20)
    assert helped.signatures[0].label == "area(scale: int = 1) -> int"
    assert (await ask_at("typeDefinition", 5, 14))[0].range == span(4, 6, 12)
    assert (await ask_at("implementation", 1, 9))[0].range == span(5, 8, 12)
    assert len(await ask_at("references", 1, 9, context=lsp.ReferenceContext(True))) == 4
    assert len((await ask_at("rename", 1, 9, new_name="size")).changes[item.uri]) == 4

    [total] = await ask_at("prepareCallHierarchy", 8, 5)
    [call] = await ask("callHierarchy/incomingCalls", lsp.CallHierarchyIncomingCallsParams(total))
    assert call.from_ranges[0] == span(12, 0, 5)
    [square] = await ask_at("prepareTypeHierarchy", 4, 7)
    [base] = await ask("typeHierarchy/supertypes", lsp.TypeHierarchySupertypesParams(square))
    assert base.name == "Shape"
    [symbol] = await ask("workspace/symbol", lsp.WorkspaceSymbolParams("tot"))
    assert symbol.name == "total"

    offers = (await ask_at("completion", 10, 15)).items
    assert offers[0].additional_text_edits[0].new_text.startswith("from pathlib import Path\n")
    assert "Path(" in (await ask("completionItem/resolve", offers[0])).detail
    context = lsp.CodeActionContext([])
    actions = await ask(
        "textDocument/codeAction", lsp.CodeActionParams(document, everything, context)
    )
    assert {"Add `from pathlib import Path`", "Change to `scale`"} <= {it.title for it in actions}
    hints = await ask("textDocument/inlayHint", lsp.InlayHintParams(document, everything))
    assert hints[0].text_edits[0].new_text == ": int"

    tokens = await ask("textDocument/semanticTokens/full", lsp.SemanticTokensParams(document))
    assert list(tokens.data[:3]) == [0, 6, 5]
    folds = await ask("textDocument/foldingRange", lsp.FoldingRangeParams(document))
    assert (folds[0].start_line, folds[0].end_line) == (0, 2)
    places = lsp.SelectionRangeParams(document, [at(2, 16)])
    assert (await ask("textDocument/selectionRange", places))[0].parent.range == span(2, 15, 24)


@pytest.mark.asyncio
async def test_a_notebook_is_checked_cell_by_cell(client: LanguageClient, tmp_path: Path) -> None:
    await started(client, "visual-studio-code", tmp_path)
    texts = {"vscode-notebook-cell:a#1": "name = 'a'", "vscode-notebook-cell:a#2": "name.lowr()"}
    cells = [lsp.NotebookCell(lsp.NotebookCellKind.Code, uri) for uri in texts]
    notebook = lsp.NotebookDocument("untitled:a.ipynb", "jupyter-notebook", 1, cells)
    items = [lsp.TextDocumentItem(uri, "python", 1, text) for uri, text in texts.items()]
    client.notebook_document_did_open(lsp.DidOpenNotebookDocumentParams(notebook, items))
    [failure] = await pushed(client, "vscode-notebook-cell:a#2")
    assert (failure.code, failure.range) == ("missing-attribute", span(0, 5, 9))
