"""A text file's bytes to UTF-8."""

import codecs
import re

from analysis.errors import InputError

_MARKED = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
_MEND = 'Save it as UTF-8, or name its encoding, as in encoding = "cp932".'


def to_utf8(data: bytes, encoding: str | None, place: str) -> tuple[bytes, str]:
    """The text as UTF-8 with no byte-order mark, and what it was. A byte-order mark outranks `encoding`."""
    if data.startswith(codecs.BOM_UTF8):
        while data.startswith(codecs.BOM_UTF8):
            data = data[len(codecs.BOM_UTF8) :]
        _decoded(data, "UTF-8", place)
        return data, "UTF-8"
    marked = next((name for mark, name in _MARKED.items() if data.startswith(mark)), None)
    if known := marked or encoding:
        return _decoded(data, known, place).encode(), known
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if (even + odd) * 20 > len(data[:2000]):  # fewer are the padding that some databases leave
        if min(even, odd) * 4 > max(even, odd) or b"\0\0\0" in data[:2000]:
            raise InputError(place, "this is neither text nor a workbook", "Save the table as CSV or as .xlsx.")
        return _decoded(data, "UTF-16-LE" if odd > even else "UTF-16-BE", place).encode(), "UTF-16"
    if data.isascii() or _attempt(data, "utf-8") is not None:
        return data, "UTF-8"
    if _mostly_utf8(data):
        _decoded(data, "UTF-8", place)
    japanese, western = _attempt(data, "cp932"), _attempt(data, "cp1252")
    if japanese is not None and (western is None or _reads_as_japanese(japanese)):
        return japanese.encode(), "cp932 (guessed)"
    if western is None or _reads_as_other_script(western):
        raise InputError(place, "the text is not UTF-8, UTF-16, cp932 or cp1252", _MEND)
    return western.encode(), "cp1252 (guessed)"


def _attempt(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _decoded(data: bytes, encoding: str, place: str) -> str:
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(f"{place}, line {line}", f"the text here is not {encoding}", _MEND) from None


def _mostly_utf8(data: bytes) -> bool:
    """Whether this is UTF-8 with some damage, which another encoding would turn into nonsense throughout."""
    text = data.decode("utf-8", errors="replace")
    damaged = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) > 3 * damaged


def _reads_as_japanese(text: str) -> bool:
    """Western accents read as cp932 become lone characters inside Latin words, or lone half-width kana."""
    japanese = western = 0
    for count, run in enumerate(re.finditer(r"[^\x00-\x7f]+", text)):
        beside = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        if len(run[0]) == 1 and (re.search("[A-Za-z]", beside) or "\uff61" <= run[0] <= "\uff9f"):
            western += 1
        else:
            japanese += len(run[0])
        if count > 5000:
            break
    return japanese > western


def _reads_as_other_script(text: str) -> bool:
    """No Western language has five accented letters or signs in a row."""
    return re.search(r"[^\x00-\x7f]{5}", text) is not None
