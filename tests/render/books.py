"""Small reports in the real style, and what a reader sees of them."""

import re
import shutil
import tempfile
import unicodedata
from html.parser import HTMLParser
from pathlib import Path

import pypdf
import pytest
import yaml

from analysis.render import Book, Cover, choose_engine, quarto, render_documents
from analysis.resources import ROOT

needs_quarto = pytest.mark.skipif(quarto.find(required=False) is None, reason="Quarto is not installed")
ENGINES = ["builtin", pytest.param("quarto", marks=needs_quarto)]
SUMMARY = "# Summary {.unnumbered}\n\nAll is well.\n"


def write_book(folder, index=SUMMARY, appendices=None, **chapters):
    """A report whose chapters are the keywords, then the appendices, then the real References."""
    appendices = appendices or {}
    shutil.copytree(ROOT / "report" / "style", folder / "report" / "style")
    for name in ("references.bib", "references.qmd"):
        shutil.copyfile(ROOT / "report" / name, folder / "report" / name)
    (folder / "index.qmd").write_text(index, encoding="utf-8")
    for name, text in (chapters | appendices).items():
        (folder / "report" / f"{name}.qmd").write_text(text, encoding="utf-8")
    settings = yaml.safe_load((ROOT / "_quarto.yml").read_text(encoding="utf-8"))
    settings["book"]["chapters"] = ["index.qmd", *(f"report/{name}.qmd" for name in chapters)]
    settings["book"]["appendices"] = [f"report/{name}.qmd" for name in [*appendices, "references"]]
    (folder / "_quarto.yml").write_text(yaml.safe_dump(settings), encoding="utf-8")
    return folder


def render(source, *documents, engine="builtin", formats=("html", "pdf"), environment=None, **changes):
    """Render the book, or else `documents`, into a folder beside `source`, and return that folder."""
    stage = source.with_name(f"{source.name} 出力")
    stage.mkdir(exist_ok=True)
    cover = Cover(changes.pop("title", "Piers"), changes.pop("subtitle", "A forecast"), changes.pop("author", ""))
    settings = {"formats": formats, "environment": environment or {}}
    settings["progress"] = changes.pop("progress", lambda *_: None)
    with tempfile.TemporaryDirectory() as scratch:
        documents = documents or [Book(source, cover, **changes)]
        render_documents(documents, stage, Path(scratch), engine=choose_engine(engine), **settings)
    return stage


def cell(code, *options):
    return "\n".join(["```{python}", *(f"#| {option}" for option in options), code, "```\n"])


class Page(HTMLParser):
    """The visible text and the elements of every HTML file in a folder. Folded code is kept apart."""

    def __init__(self, folder):
        super().__init__()
        self.elements, self._open = [], []
        self.parts = {"text": "", "script": "", "style": "", "details": "", "annotation": "", "json": ""}
        for file in sorted(folder.rglob("*.html")):
            self.feed(file.read_text(encoding="utf-8"))
        self.text = " ".join(self.parts["text"].split())

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))
        if tag in self.parts:
            self._open.append("json" if (tag, dict(attrs).get("type")) == ("script", "application/json") else tag)

    def handle_endtag(self, tag):
        if tag in self.parts:
            self._open.pop()

    def handle_data(self, data):
        self.parts[self._open[-1] if self._open else "text"] += data

    def all(self, tag):
        return [attributes for name, attributes in self.elements if name == tag]


def pdf_pages(folder, name="report.pdf"):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(folder / name).pages]


def squeezed(text):
    """Without what typesetting may add or change: spaces, soft hyphens and ligatures."""
    return re.sub(r"[\s\xad\u2060]", "", unicodedata.normalize("NFKC", text))


def has_empty_box(page):
    """Glyph 0 of a font is the box that stands for a character it lacks."""
    shown = [operands[0] for operands, operator in page.get_contents().operations if operator in (b"Tj", b"TJ")]
    pieces = (piece for run in shown for piece in (run if isinstance(run, list) else [run]))
    codes = (getattr(piece, "original_bytes", b"") for piece in pieces)
    return any(code[i : i + 2] == b"\0\0" for code in codes for i in range(0, len(code), 2))
