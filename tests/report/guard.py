"""What must never show in a finished report."""

import re
import warnings

import pypdf

from analysis import render_report
from tests.render.books import Page, has_empty_box, pdf_pages

STRAY = re.compile(
    r"\b(nan|NaN|NaT|inf|Traceback|\w+Warning)\b|(?<![\w.])np\.|<NA>|dtype|array\(|\bNone\b(?! (of|is|was|has|had))"
    r"|\?@|@(fig|tbl|eq|sec)-|\{#|\{python\}|:::|\*\*|&#\d+;|[\ufdd0\ufffd]|\w\(\w+=|\b[a-z_]+ object at"
)
#: Tables and figures, but for those of the appendices and the plan, and the later parts of a figure.
EXHIBIT = re.compile(r"(?!(fig|tbl)-plan-|tbl-replication-|tbl-markov-(rates|matrix)-|fig-.*-\d$)(fig|tbl)-")


def rendered(study, out):
    """Render with the built-in renderer, check the result, and return the text of each page of the PDF."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # matplotlib warns of a missing glyph, and of a layout that does not fit
        render_report(study, out=out, engine="builtin")
    html, pages = Page(out), pdf_pages(out)
    for text in (html.text, *pages):
        stray = [text[max(m.start() - 40, 0) : m.end() + 40] for m in STRAY.finditer(text)]
        assert not stray, stray
    targets = {attributes.get("id") for _, attributes in html.elements}
    links = {link["href"][1:] for link in html.all("a") if link.get("href", "").startswith("#")}
    assert links <= targets
    unmentioned = [target for target in targets - links if EXHIBIT.match(target or "")]
    assert not unmentioned, f"no text mentions {unmentioned}"
    assert all(len(image["alt"]) > 20 for image in html.all("img"))
    for number, page in enumerate(pypdf.PdfReader(out / "report.pdf").pages, start=1):
        assert not has_empty_box(page), f"a glyph is missing on page {number}"
    assert 1 <= len(summary_pages(pages)) <= 2
    return pages


def summary_pages(pages):
    first = next(i for i, text in enumerate(pages) if text.startswith("Summary"))
    return pages[first : next(i for i, text in enumerate(pages) if text.startswith("1 Records"))]
