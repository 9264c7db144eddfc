import base64
import io
import re
import warnings

from fontTools.ttLib import TTFont

from analysis.exhibits import style
from analysis.render import fonts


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
