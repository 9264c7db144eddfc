import base64
import io
import re
import warnings

import pypdf
from fontTools.ttLib import TTFont

from analysis.cli import main
from analysis.exhibits import style
from analysis.render import fonts
from tests.plans import NAMES, RATINGS, bridges
from tests.render.books import pdf_pages, squeezed
from tests.support import write_study


def test_only_characters_that_no_font_has_are_missing():
    assert fonts.missing("𠮷田橋 髙﨑 한 Ⅲ≥ 葛\U000e0100\u200b\ue000🌉") == {"\ue000", "🌉"}


def test_html_carries_a_rare_character():
    faces = re.findall(r"base64,([^\"]+)", fonts.embedded_font("𠮷田橋"))
    held = [set(map(chr, TTFont(io.BytesIO(base64.b64decode(face))).getBestCmap())) for face in faces]
    assert held == [{"田", "橋"}, {"𠮷"}]


def test_a_figure_draws_a_rare_character():
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # matplotlib warns of a glyph that it lacks
        style.panels(["𠮷田橋"])[0].savefig(svg := io.StringIO(), format="svg")
    assert "NotoSansCJKjp" in svg.getvalue()


def test_no_character_of_a_name_vanishes_from_the_plan(tmp_path, capsys):
    study = write_study(tmp_path, RATINGS, bridges=bridges().replace("橋4", "\ue000橋"))
    options = ["--plan-only", "--language", "ja", "--to", "pdf", "--engine", "builtin", "--out", str(tmp_path / "out")]
    assert main(["render", str(study), *options]) == 0
    assert "U+E000" in "".join(capsys.readouterr())
    first, second, *_ = pdf_pages(tmp_path / "out", "plan.pdf")
    assert all(squeezed(name) in squeezed(first) for name in [*NAMES[:3], "令和7年度"]) and "対象施設" in second
    used = pypdf.PdfReader(tmp_path / "out" / "plan.pdf").pages[0]["/Resources"]["/Font"].values()
    assert all(re.search("NotoSansCJK|DejaVu", font["/BaseFont"]) for font in used)  # Libertinus has a ligature there
