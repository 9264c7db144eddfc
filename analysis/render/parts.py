"""What a cell gives beside Markdown: markup for one format, and further files for the output folder.

The paths are relative to the project's folder, where cells run.
"""

import hashlib
import re
from pathlib import Path

ATTACHMENTS = Path("_attachments")
_HTML = Path("_figures")


def only(form: str, markdown: str) -> str:
    """Markdown that is shown in one format, "html" or "pdf"."""
    condition = {"html": "when-format", "pdf": "unless-format"}[form]
    return f'::::: {{.content-visible {condition}="html"}}\n{markdown}\n:::::'


def fenced(attributes: str, text: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{{{attributes}}}\n{text}\n{fence}"


def typst(markup: str) -> str:
    return only("pdf", fenced("=typst", markup))


def html(markup: str) -> str:
    """A mark for `with_html` to replace. Megabytes of script would slow pandoc, and Quarto would rewrite them."""
    content = markup.encode("utf-8", "replace")
    name = f"part-{hashlib.sha256(content).hexdigest()[:32]}"
    _HTML.mkdir(exist_ok=True)
    (_HTML / f"{name}.txt").write_bytes(content)
    return only("html", fenced("=html", f"<!--{name}-->"))


def with_html(page: str, project: Path) -> str:
    def part(mark: re.Match[str]) -> str:
        return (project / _HTML / f"{mark[1]}.txt").read_bytes().decode("utf-8")

    return re.sub(r"<!--(part-[0-9a-f]{32})-->", part, page)


def attach(name: str, content: bytes) -> None:
    if not re.fullmatch(r"\w[\w.-]*", name):
        raise ValueError(f"an attachment needs a plain file name, not {name!r}")
    ATTACHMENTS.mkdir(exist_ok=True)
    (ATTACHMENTS / name).write_bytes(content)
