"""The single document: its own frame and language, parts for one format, and further files."""

import re
import shutil

import pytest

from analysis.errors import InputError
from analysis.render import PLAN, Cover, Plan
from analysis.resources import ROOT
from tests.render.books import ENGINES, Page, cell, pdf_pages, render, squeezed

TITLE = '橋 <b>$x$ "q" #h'
SCRIPT = "<script>const cost = '$a$ <!-- @key {{< x >}} ``` \\\\1';\n\n</script>"
CODE = f"""
import pandas as pd
from analysis.exhibits.blocks import Attachment, Caution, Figure, Html, Only, Paragraph, Table, Typst
from analysis.exhibits.emit import markdown
from analysis.exhibits.style import panels

def show(*blocks):
    print(*(markdown(block, False) for block in blocks), sep="\\n\\n")

def table(name):
    return Table(f"tbl-{{name}}", name, pd.DataFrame({{"a": ["1"]}}))

show(table("first"), Caution("Careful"), Html({SCRIPT!r}), Typst('#("from" + "typst")'))
show(Only("html", [Paragraph("on screen")]), Only("pdf", [Paragraph("on paper")]))
show(Attachment("assets.geojson", b"{{}}"))
"""
LATER = "show(table('second'), Figure('fig-a', 'drawn', 'Empty', panels(['a'])[0]))"
TEXT = f"""# Assets

{cell(CODE, "output: asis")}
# Costs

See @tbl-second and @fig-a. Add `[[lcc]]`.

{cell(LATER, "output: asis")}"""


def write_plan(folder, text):
    shutil.copytree(ROOT / "report", folder / "report")
    (folder / PLAN).write_text(text, encoding="utf-8")
    return folder


@pytest.fixture(scope="module", params=ENGINES)
def stage(request, tmp_path_factory):
    source = write_plan(tmp_path_factory.mktemp("plan") / "source", TEXT)
    plan = Plan(source, Cover(TITLE, "", ""), "ja", lambda text: text.replace("Costs", "対策費用"))
    return render(source, plan, engine=request.param)


@pytest.fixture(scope="module")
def texts(stage):
    return squeezed(Page(stage).text), squeezed("".join(pdf_pages(stage, "plan.pdf")))


def test_the_plan_is_one_file_a_format_with_its_attachments(stage):
    assert sorted(path.name for path in stage.iterdir()) == ["assets.geojson", "plan.html", "plan.pdf"]
    assert (stage / "assets.geojson").read_bytes() == b"{}"
    page = Page(stage)
    addresses = [each.get("src") or each.get("href", "data:") for tag, each in page.elements if tag != "a"]
    assert page.all("img") and all(address.startswith("data:") for address in addresses)
    assert page.all("html")[0]["lang"] == "ja"
    assert squeezed(TITLE) in squeezed(page.text) and not page.all("b")


def test_the_words_are_in_its_language_and_exhibits_are_numbered_straight_through(texts):
    for text in texts:
        assert "対策費用" in text and "Careful" in text and "Caution" not in text and "See表2and図1." in text
        assert re.search(r"表1first.*表2second.*図1drawn", text)
        assert "importpandas" not in text and "Add[[lcc]]." in text


def test_each_format_has_its_own_parts_untouched(stage, texts):
    html, pdf = texts
    assert SCRIPT in (stage / "plan.html").read_text(encoding="utf-8")
    assert "onscreen" in html and "onpaper" not in html and "typst" not in html
    assert "onpaper" in pdf and "fromtypst" in pdf and "onscreen" not in pdf and "const" not in pdf


def test_a_missing_template_is_named(tmp_path):
    source = write_plan(tmp_path / "source", "# A\n")
    (source / PLAN).with_suffix(".typ").unlink()
    with pytest.raises(InputError, match=r"report/plan/plan\.typ is missing"):
        render(source, Plan(source, Cover("A", "", "")))
