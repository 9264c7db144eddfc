"""Texts to decimal years: years, ISO, US and European dates, Excel serials and Japanese era dates."""

import datetime
import math
import re
from collections.abc import Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.records.files.cells import CellError
from analysis.study.inspections import decimal_year
from analysis.study.reading import DateOrder

FIRST_YEAR, LAST_YEAR = 1000, 2200
#: The first year of each era, and how many years it can be counted for.
_ERAS = {"明治": (1868, 45), "大正": (1912, 15), "昭和": (1926, 64), "平成": (1989, 40), "令和": (2019, 99)}
_ERA_NAMES = {name: era for era, letter in zip(_ERAS, "mtshr", strict=True) for name in (era, era[0], letter)}
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: i for i, name in enumerate(_MONTH_NAMES.split(), start=1) for size in (3, 4, 9)}
_ERA = re.compile(rf"({'|'.join(sorted(_ERA_NAMES, key=len, reverse=True))})\.? ?(元|\d{{1,2}})(?!\d)")
_CLOCK = re.compile(r"(?:t|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d:?\d\d)?$")
_YEAR_FIRST = re.compile(r"(\d{4}) ?(?:年度?|(?:[-/.年] ?(\d{1,2}) ?(?:月|[-/.月] ?(\d{1,2}) ?日?)?))?")
_THREE_PARTS = re.compile(r"(\d{1,2})([-/. ]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}


def decimal_years(texts: Sequence[str], order: DateOrder | None) -> tuple[Floats, str | None]:
    """Each text as a decimal year, or NaN; and the order of day and month, if the texts had to settle it.

    A year alone stands for its first day, and so does a month. Raises `CellError` where the order is in doubt.
    """
    texts = [_CLOCK.sub("", text.casefold()).removeprefix("fy").strip() for text in texts]
    years = np.full(len(texts), np.nan)
    serials, months = any(map(is_serial, texts)), _points_before_months(texts)
    doubtful = {}
    for i, text in enumerate(texts):
        if order == "MMYY" and (parts := re.fullmatch(r"(\d{1,2})(\d\d)(?:\.0)?", text)):
            years[i] = _day(_full_year(parts[2]), int(parts[1]))  # 0419 or 419 for April 2019
        elif parts := _THREE_PARTS.fullmatch(text):
            doubtful[i] = parts
        else:
            years[i] = _plain_date(text.replace(".", "-") if text in months else text, serials)
    if not doubtful:
        return years, None
    which = np.array(list(doubtful))
    found = {name: np.array([_in_order(parts, name, order) for parts in doubtful.values()]) for name in _ORDERS}
    if order in found:
        years[which] = found[order]
        return years, None
    possible = np.any([~np.isnan(values) for values in found.values()], axis=0)
    fitting = [name for name, values in found.items() if not np.isnan(values[possible]).any()]
    rivals = np.array([found[name] for name in fitting or found])
    if (differ := np.fmax.reduce(rivals) > np.fmin.reduce(rivals)).any():
        why = "no other date settles it" if fitting else "the column mixes orders"
        choices = " or ".join(f'dates = "{name}"' for name in fitting)
        mend = f"Add {choices}." if fitting else "Write all its dates in one order."
        raise CellError(which[differ.argmax()], f"could be read as more than one date, and {why}", mend)
    years[which] = np.fmax.reduce(rivals)
    return years, fitting[0] if len(fitting) == 1 else None


def is_serial(text: str) -> bool:
    """Whether this is a spreadsheet's number for a day between 1927 and 2091."""
    return re.fullmatch(r"[1-6]\d{4}([.,]\d+)?", text) is not None


def year_in(name: str) -> float | None:
    """The one date or year in a name such as "BCI 2013", "H25年度" or "deck_2019"."""
    text = name.casefold()
    if not text.replace(".", "", 1).isdigit() and not math.isnan(whole := _plain_date(_CLOCK.sub("", text), False)):
        return whole
    years = {float(year) for year in re.findall(r"(?<![\d.])(?:19|20)\d\d(?!\d)", text)}
    years |= {_era_year(era) for era in re.finditer(rf"(?<![a-z]){_ERA.pattern}", text)} - {0}
    return float(years.pop()) if len(years) == 1 else None


def _day(year: int, month: int = 1, day: int = 1) -> float:
    try:
        return decimal_year(datetime.date(year, month, day)) if FIRST_YEAR <= year <= LAST_YEAR else math.nan
    except ValueError:
        return math.nan


def _full_year(digits: str) -> int:
    return int(digits) + (0 if len(digits) > 2 else 2000 if int(digits) < 50 else 1900)


def _era_year(era: re.Match[str]) -> int:
    first, length = _ERAS[_ERA_NAMES[era[1]]]
    count = 1 if era[2] == "元" else int(era[2])
    return first + count - 1 if 1 <= count <= length else 0


def _points_before_months(texts: Sequence[str]) -> set[str]:
    """Texts such as 2019.4 that mean April: every such ending is a month, and 04, 10, 11 or 12 is among them."""
    found = {text: parts[1] for text in texts if (parts := re.fullmatch(r"[12]\d{3}\.(\d+)", text))}
    endings = set(found.values())
    monthly = all(re.fullmatch(r"0?[1-9]|1[0-2]", ending) for ending in endings) and 2 in map(len, endings)
    return set(found) if monthly else set()


def _in_order(parts: re.Match[str], name: str, asked: str | None) -> float:
    year, month, day = ((parts[1], parts[3], parts[4])[i] for i in _ORDERS[name])
    if len(year) < 2 or len(day) > 2 or (name == "month-first" != asked and parts[2] == "."):
        return math.nan  # nobody writes the month first with dots
    return _day(_full_year(year), int(month), int(day))


def _plain_date(text: str, serials: bool) -> float:
    if grouped := re.fullmatch(r"([12])[,. '](\d{3})(?:[.,]0+)?", text):  # a year under a number format
        return _day(int(grouped[1] + grouped[2]))
    if re.fullmatch(r"\d{1,8}([.,]\d+)?", text):
        return _number(float(text.replace(",", ".")), serials)
    text = re.sub(r" ?\([月火水木金土日]\)$", "", text)
    if era := _ERA.match(text):
        text = f"{_era_year(era)}{text[era.end() :]}"
    if parts := _YEAR_FIRST.fullmatch(text):
        return _day(*(int(part) for part in parts.groups() if part))
    if parts := re.fullmatch(r"(\d{1,2})[-/](\d{4})", text):
        return _day(int(parts[2]), int(parts[1]))
    return _worded(text)


def _number(value: float, serials: bool) -> float:
    whole = int(value)
    if FIRST_YEAR <= whole <= LAST_YEAR:
        return value
    if (LAST_YEAR if serials else 10_000) < whole < 70_000 and whole != 9999:
        return decimal_year(datetime.date(1899, 12, 30) + datetime.timedelta(days=whole))
    if whole > 10**7:
        return _day(whole // 10_000, whole // 100 % 100, whole % 100)
    return _day(whole // 100, whole % 100)


def _worded(text: str) -> float:
    """13 April 2012, Apr 13, 2012, 13-Apr-12 and April 2012."""
    words = re.findall(
        r"[^\W\d]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*", "", text)
    )
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    digits = [word for word in words if word.isdecimal() and len(word) <= 4]
    if len(months) != 1 or len(digits) != len(words) - 1 or len(digits) not in (1, 2):
        return math.nan
    if len(digits[0]) == 4:
        digits.reverse()
    if len(digits) == 1:
        return _day(int(digits[0]), months[0])
    return _day(_full_year(digits[1]), months[0], int(digits[0]))
