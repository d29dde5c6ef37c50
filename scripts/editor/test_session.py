"""One editing session, with the capabilities that each of several real editors announces."""

import asyncio
import os
from collections.abc import AsyncIterator
from pathlib import Path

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
