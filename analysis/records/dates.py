"""Texts to decimal years: years, ISO, US and European dates, Excel serials and Japanese era dates."""

import datetime
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import get_args

import numpy as np

from analysis.arrays import Floats
from analysis.records.files.cells import CellError
from analysis.study.inspections import decimal_year
from analysis.study.reading import DateForm, Era

FIRST_YEAR, LAST_YEAR = 1000, 2200
#: The first year of each era, and how many years it can be counted for.
_ERAS = {"明治": (1868, 45), "大正": (1912, 15), "昭和": (1926, 64), "平成": (1989, 40), "令和": (2019, 99)}
_ERA_NAMES = {name: era for era, letter in zip(_ERAS, "mtshr", strict=True) for name in (era, era[0], letter)}
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: i for i, name in enumerate(_MONTH_NAMES.split(), start=1) for size in (3, 4, 9)}
_ERA = re.compile(rf"({'|'.join(sorted(_ERA_NAMES, key=len, reverse=True))})\.? ?(元|\d{{1,2}})(?!\d)")
_ZONE = r"(?:z|utc|gmt|[a-z]{1,3}t)? ?(?:[+-]\d\d?(?::?\d\d)?)?(?: \([^()]*\))?"
_CLOCK = re.compile(rf"(?:t|,? +)\d{{1,2}}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?{_ZONE}(?= \d{{4}}$|$)")
_RUN_TOGETHER = {
    "MMYY": re.compile(r"(?P<month>\d{1,2}) ?[-/.]? ?(?P<year>\d\d)(?:\.0)?"),
    "MMYYYY": re.compile(r"(?P<month>\d{1,2})(?P<year>\d{4})(?:\.0)?"),
    "YYMM": re.compile(r"(?P<year>\d{1,2})(?:[-/.]|(?=\d\d$))(?P<month>\d{1,2})"),
}
#: The middle month of each season in the north.
_SEASONS = {"spring": 4, "summer": 7, "autumn": 10, "fall": 10, "春": 4, "夏": 7, "秋": 10, "winter": 1, "冬": 1}
_SEASON = re.compile(rf"[-/, ]*({'|'.join(_SEASONS)})[季期]?(?: of)?[-/, ]*")
_EPOCH = datetime.date(1899, 12, 30)  # of spreadsheets
_YEAR_FIRST = re.compile(r"(\d{4}) ?(?:年度?|(?:[-/.年] ?(\d{1,2}) ?(?:月|[-/.月] ?(\d{1,2}) ?日?)?))?")
_THREE_PARTS = re.compile(r"(\d{1,2})([-/. ]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}


def decimal_years(texts: Sequence[str], order: DateForm | None, from_1904: bool = False) -> tuple[Floats, str | None]:
    """Each text as a decimal year, or NaN; and the order of day and month, if the texts had to settle it.

    A year alone stands for its first day, and so does a month. Raises `CellError` where the order is in doubt.
    """
    texts = [_CLOCK.sub("", text.casefold()).removeprefix("fy").strip() for text in texts]
    if order in (*_ERAS, "和暦"):
        texts = [_with_era(text, str(order)) for text in texts]
    texts = _first_of_two_years(texts)
    years = np.full(len(texts), np.nan)
    serials, months = any(map(is_serial, texts)), _points_before_months(texts, order == "year.month")
    doubtful = {}
    for i, text in enumerate(texts):
        if (year := _short_date(text, order)) is not None:
            years[i] = year
        elif parts := _THREE_PARTS.fullmatch(text):
            doubtful[i] = parts
        else:
            years[i] = _plain_date(months.get(text, text), serials, from_1904)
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


def form_in_header(name: str, texts: Sequence[str]) -> DateForm | None:
    """The form that a column's name gives its cells: "点検年度（平成）" over 25, or "点検年月" over 2019.4."""
    name = unicodedata.normalize("NFKC", name).casefold()
    eras = [
        era
        for era, letter in zip(get_args(Era), "mtshr", strict=True)
        if re.search(rf"{era}(?! ?[\d元])|(?=.*年).*\({letter}\)", name)
    ]
    if len(eras) == 1 and any(re.match(r"元|[1-9]\d?(?!\d)", text) for text in texts):
        return eras[0]
    endings = [parts[1] for text in texts if (parts := re.fullmatch(r"[12]\d{3}\.(\d+)", text))]
    monthly = endings and all(1 <= int(ending) <= 12 and len(ending) < 3 for ending in endings)
    return "year.month" if monthly and re.search(r"年.?月|month|yy.?mm", name) else None


def month_number(text: str) -> float:
    """1 to 12 for 4, 04, 4月, Apr or April; NaN for anything else."""
    text = re.sub(r"\.0*$| ?月$", "", text.casefold())
    number = int(text) if text.isascii() and text.isdigit() and len(text) < 3 else _MONTHS.get(text, 0)
    return number if 1 <= number <= 12 else math.nan


def calendar_years(year: Floats, month: Floats, day: Floats | float = 1) -> Floats:
    """Whole years, months and days as decimal years; NaN where one is missing, or the month has no such day."""
    known = ~np.isnan(year + month + day)
    y, m, d = (np.where(known, part, 1).astype(int) for part in (year, month, day))
    opening, closing = ((y - 1970 + later).astype("M8[Y]").astype("M8[D]") for later in (0, 1))
    months = ((y - 1970) * 12 + m - 1).astype("M8[M]")
    date = months.astype("M8[D]") + (d - 1)
    return np.where(known & (date.astype("M8[M]") == months), y + (date - opening) / (closing - opening), np.nan)


def estimated_year(text: str) -> float:
    """The middle of 1971~1980年, 1970年代, 1970s or 昭和40年代, or the year of "c. 1975". NaN if an end is open."""
    text = text.casefold()
    if re.search(r"以前|以降|以後|より|まで|[<>≤≥]|^[-~〜]|[-~〜]$|before|after|\bpre|\bpost|earlier|later", text):
        return math.nan
    text = re.sub(rf"(?<![a-z\d]){_ERA.pattern}(年?度? ?[-~〜] ?)(\d\d?)(?!\d)", r"\1\2\3\1\4", text)
    text = re.sub(rf"(?<![a-z\d]){_ERA.pattern}", lambda era: str(_era_year(era)), text)
    years = [int(year) for year in re.findall(r"(?<!\d)(?:1[5-9]|20)\d\d(?!\d)", text)]
    if len(years) == 1 and re.search(r"\d(?:年代|'?s\b)", text):
        years.append(years[0] + 9)
    elif len(years) == 1 and (end := re.search(r"\d{4} ?[-~〜–] ?(\d\d)年?$", text)) and int(end[1]) > 12:
        years.append(years[0] // 100 * 100 + int(end[1]))
    return sum(years) / len(years) if 1 <= len(years) <= 2 and years[0] <= years[-1] else math.nan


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


def _with_era(text: str, era: str) -> str:
    """Under 和暦, a year that 令和 has yet to reach is of 平成."""
    if not (count := re.match(r"元|\d\d?(?!\d)", text)):
        return text
    if era == "和暦":
        era = "令和" if count[0] == "元" or int(count[0]) <= datetime.date.today().year - 2018 else "平成"
    return era + text.removesuffix(".0")


def _first_of_two_years(texts: list[str]) -> list[str]:
    """2019/20 and 2019-2020 as 2019. 2010/11 is November unless all its like end in the next year, and some cannot be
    a month."""
    spans = {text: parts for text in texts if (parts := re.fullmatch(r"([12]\d{3}) ?[-/–] ?(\d\d|\d{4})", text))}
    following = {text for text, parts in spans.items() if str(int(parts[1]) + 1).endswith(parts[2])}
    plain = {text for text in following if not 1 <= int(spans[text][2]) <= 12}
    fiscal = following if len(following) == len(spans) and (plain or len(following) > 2) else plain
    return [text[:4] if text in fiscal else text for text in texts]


def _short_date(text: str, form: DateForm | None) -> float | None:
    """A text such as 417 or 16, in the form that the study gives it. None if it is not of that form."""
    if form == "YY" and (parts := re.fullmatch(r"'?(\d\d?)(?:\.0|年度?)?", text)):
        year = _full_year(parts[1])
        return _day(year - 100 * (year > datetime.date.today().year + 1))
    if form not in _RUN_TOGETHER:
        return None
    if parts := _RUN_TOGETHER[form].fullmatch(text):
        return _day(_full_year(parts["year"]), int(parts["month"]))
    named = re.fullmatch(r"([a-z]+)[- ](\d\d)|(\d\d?)[- ]([a-z]+)", text)  # what a spreadsheet makes of 4/13
    if form == "MMYY" and named and (month := _MONTHS.get(named[1] or named[4])):
        return _day(_full_year(named[2] or named[3]), month)
    return None


def _points_before_months(texts: Sequence[str], declared: bool) -> dict[str, str]:
    """Texts such as 2019.4 that mean April, as 2019-4. Unless that is `declared`, every such ending must be a month,
    with 04, 10, 11 or 12 among them."""
    found = {text: parts[1] for text in texts if (parts := re.fullmatch(r"[12]\d{3}\.(\d+)", text))}
    endings = set(found.values())
    monthly = all(re.fullmatch(r"0?[1-9]|1[0-2]", ending) for ending in endings) and 2 in map(len, endings)
    if not (declared or monthly):
        return {}
    # Beside 2019.04, 2019.1 is October that has lost its zero as a number does.
    padded = any(ending[0] == "0" for ending in endings) and not endings & {"10", *"23456789"}
    return {text: f"{text[:4]}-{10 if padded and ending == '1' else ending}" for text, ending in found.items()}


def _in_order(parts: re.Match[str], name: str, asked: str | None) -> float:
    year, month, day = ((parts[1], parts[3], parts[4])[i] for i in _ORDERS[name])
    if len(year) < 2 or len(day) > 2 or (name == "month-first" != asked and parts[2] == "."):
        return math.nan  # nobody writes the month first with dots
    return _day(_full_year(year), int(month), int(day))


def _plain_date(text: str, serials: bool, from_1904: bool = False) -> float:
    if grouped := re.fullmatch(r"([12])[,. '](\d{3})(?:[.,]0+)?", text):  # a year under a number format
        return _day(int(grouped[1] + grouped[2]))
    if re.fullmatch(r"\d{1,8}([.,]\d+)?", text):
        return _number(float(text.replace(",", ".")), serials, from_1904)
    if re.fullmatch(r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d{4}|\d{6})", text):  # with the time of day
        return _number(float(text[:8]), serials, from_1904)
    if re.fullmatch(r"-?\d{8,10}000", text) and abs(int(text)) < 4e12:  # milliseconds, as map servers give dates
        return decimal_year(datetime.date(1970, 1, 1) + datetime.timedelta(days=round(int(text) / 86_400_000)))
    text = re.sub(r" ?\([月火水木金土日]\)$", "", text)
    if era := _ERA.match(text):
        text = f"{_era_year(era)}{text[era.end() :]}"
    if season := _SEASON.search(text):
        return _in_season(_SEASON.sub("", text, count=1), _SEASONS[season[1]])
    if parts := _YEAR_FIRST.fullmatch(text):
        return _day(*(int(part) for part in parts.groups() if part))
    if parts := re.fullmatch(r"(\d{4})[- ]?q([1-4])|q([1-4])[- ]?(\d{4})", text):
        return _day(int(parts[1] or parts[4]), 3 * int(parts[2] or parts[3]) - 2)
    if parts := re.fullmatch(r"(\d{1,2})[-/](\d{4})", text):
        return _day(int(parts[2]), int(parts[1]))
    return _worded(text)


def _in_season(years: str, month: int) -> float:
    """Spring 2019 is April. Winter 2019 is January 2019, but winter 2019/20 and 2019年度冬 are January 2020."""
    parts = re.fullmatch(r"(\d{4})(?:年|(年度)|[-/–](\d\d|\d{4}))?", years)
    if not parts or (parts[3] and not (month == 1 and str(int(parts[1]) + 1).endswith(parts[3]))):
        return math.nan
    return _day(int(parts[1]) + (month == 1 and bool(parts[2] or parts[3])), month)


def _number(value: float, serials: bool, from_1904: bool) -> float:
    whole = int(value)
    if FIRST_YEAR <= whole <= LAST_YEAR:
        return value
    if (LAST_YEAR if serials else 10_000) < whole < 70_000 and whole != 9999:
        return decimal_year(_EPOCH + datetime.timedelta(days=whole + 1462 * from_1904))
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
