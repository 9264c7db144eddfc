"""The last touches to HTML pages."""

import re
from pathlib import Path

from analysis.render import fonts, parts

_TITLE = r'<h1 class="title">(?:<span [^>]*quarto-section-identifier">)?'
_CHAPTER = re.compile(_TITLE + r'(?:<span class="chapter-number">(\d+)<|Appendix ([A-Z]) — )')
_SECTION = re.compile(r'<section id="(sec-[^"]+)" class="[^"]*" data-number="([^"]+)"')
_LINK = re.compile(r'(<a href="([^"#]+)(?:#(sec-[^"]+))?" class="quarto-xref">).*?</a>')


def finish_page(page: str, project: Path, target: Path) -> None:
    """Write a page that stands alone, with the cells' own markup and the Japanese characters that it needs."""
    page = _with_fonts_loaded(parts.with_html(page, project))
    page = page.replace("</head>", f"<style>{fonts.embedded_font(page)}</style>\n</head>", 1)
    target.write_text(page, encoding="utf-8", newline="\n")


def finish(site: Path, project: Path = Path()) -> None:
    """Finish the pages of a book that Quarto wrote."""
    pages = {path.resolve(): path.read_text(encoding="utf-8") for path in site.rglob("*.html")}
    names = {path: _names(text) for path, text in pages.items()}
    for path, text in pages.items():
        pages[path] = parts.with_html(text if None in names[path] else _numbered(path, text, names), project)
        path.write_text(_with_fonts_loaded(pages[path]), encoding="utf-8", newline="\n")
    fonts.embed_in_site(site, "".join(pages.values()))


def _with_fonts_loaded(page: str) -> str:
    """Otherwise Chromium leaves the first Japanese words as boxes, on a machine that has no Japanese font."""
    return re.sub("<body[^>]*>", r"\g<0><script>document.fonts.forEach((face) => face.load());</script>", page, count=1)


def _names(page: str) -> dict[str | None, str]:
    """What to call each numbered section of a page, by its label. The key of the chapter itself is None."""
    names: dict[str | None, str] = {label: f"Section&nbsp;{number}" for label, number in _SECTION.findall(page)}
    if chapter := _CHAPTER.search(page):
        names[None] = f"Chapter&nbsp;{chapter[1]}" if chapter[1] else f"Appendix&nbsp;{chapter[2]}"
    return names


def _numbered(path: Path, page: str, names: dict[Path, dict[str | None, str]]) -> str:
    """On a page with no number, such as the Summary, Quarto refers to a section by its title. The PDF does not."""

    def link(found: re.Match[str]) -> str:
        name = names.get((path.parent / found[2]).resolve(), {}).get(found[3])
        return f"{found[1]}{name}</a>" if name else found[0]

    return _LINK.sub(link, page)
