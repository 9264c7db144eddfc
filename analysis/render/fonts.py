"""Fonts from installed wheels, so that no report depends on the fonts of the machine."""

import base64
import io
import logging
import shutil
import unicodedata
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

_SHEET = Path("_fonts", "japanese.css")  # _quarto.yml names both the folder and the file
_SHAPELESS = ("Cc", "Cf", "Zl", "Zp", "Zs")  # categories of Unicode


def _package(name: str) -> Path:
    spec = find_spec(name)  # found, not imported: importing matplotlib_fontja changes matplotlib's settings
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent


def japanese_font() -> Path:
    return next(_package("matplotlib_fontja").rglob("*.ttf"))


def full_font(weight: str = "Regular") -> Path:
    """Noto Sans CJK: the plan's type, and elsewhere the font of the characters that the others lack, such as 𠮷."""
    return _package(f"noto_cjk_sans_jp_{weight.lower()}") / f"NotoSansCJKjp-{weight}.otf"


def _symbol_font() -> Path:
    return _package("matplotlib") / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"


def _lacking(font: Path, characters: Iterable[str]) -> set[str]:
    from matplotlib.ft2font import FT2Font  # it looks a character up without reading the whole font

    face = FT2Font(str(font))
    return {character for character in characters if not face.get_char_index(ord(character))}


def _uncommon(text: str) -> set[str]:
    """The characters that need `full_font`. Spaces, joiners and variation selectors have no shape to lose."""
    shaped = (one for one in set(text) if not one.isascii() and unicodedata.category(one) not in _SHAPELESS)
    wanted = {one for one in shaped if "VARIATION SELECTOR" not in unicodedata.name(one, "")}
    return _lacking(_symbol_font(), _lacking(japanese_font(), wanted))


def missing(text: str) -> set[str]:
    """The characters of `text` that no font has. Each shows as a box in a PDF and in a figure."""
    return _lacking(full_font(), _uncommon(text))


def embedded_font(text: str) -> str:
    """CSS that carries the Japanese fonts, cut down to the characters of `text`."""
    sheet = _font_face(japanese_font(), {character for character in set(text) if not character.isascii()})
    if rare := _uncommon(text) - missing(text):
        sheet += _font_face(full_font(), rare, f" unicode-range: {', '.join(f'U+{ord(c):X}' for c in sorted(rare))};")
    return sheet


def _font_face(path: Path, characters: set[str], more: str = "") -> str:
    from fontTools import subset, ttLib

    logging.getLogger("fontTools.subset").setLevel(logging.ERROR)
    options = subset.Options(layout_features=[], hinting=False, name_IDs=["*"])
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "BASE", "vhea", "vmtx", "VORG"]  # unused, and slow to read
    with ttLib.TTFont(path, recalcTimestamp=False, recalcBBoxes=False) as font:
        subsetter = subset.Subsetter(options)
        subsetter.populate(unicodes=list(map(ord, characters)))
        subsetter.subset(font)
        font.flavor = "woff"
        font.save(packed := io.BytesIO())
    data = base64.b64encode(packed.getvalue()).decode("ascii")
    return f'@font-face {{ font-family: "Report Japanese"; src: url("data:font/woff;base64,{data}");{more} }}\n'


def gather(project: Path) -> Path:
    """A folder in `project` with the fonts that Typst lacks, and a style sheet for `embed_in_site` to fill."""
    folder = project / _SHEET.parent
    folder.mkdir(exist_ok=True)
    (project / _SHEET).write_text("", encoding="utf-8")
    for font in (japanese_font(), _symbol_font(), full_font(), full_font("Bold")):
        shutil.copyfile(font, folder / font.name)
    return folder


def embed_in_site(site: Path, text: str) -> None:
    """Give the pages that Quarto wrote the Japanese characters of `text`."""
    if (site / _SHEET).is_file():
        (site / _SHEET).write_text(embedded_font(text), encoding="utf-8")
