"""One language's messages, numbers, years and money."""

import datetime
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, SupportsFloat, get_args

from analysis.language import prose
from analysis.language.catalogues import translations
from analysis.language.money import SIGNS, Unit, recognised

LanguageCode = Literal["en", "ja"]
LANGUAGES: tuple[LanguageCode, ...] = get_args(LanguageCode)
MISSING = "–"
#: The first year of each era. A year in which the era changed takes the new name, as 令和元年度 does.
_ERAS = ((2019, "令和"), (1989, "平成"), (1926, "昭和"), (1912, "大正"), (1868, "明治"))


def mark(message: str) -> str:
    """Marks a message that stands in a constant, and is translated where it is used."""
    return message


@dataclass(frozen=True)
class Language:
    """Call it `say`: the test of the catalogues finds messages by the names `say`, `plural` and `mark`.

    A message is a whole sentence or label, with its values in braces.

    >>> say = Language("ja")
    >>> say.year(2026), say.money(152_000_000, "yen"), Language("en").money(15_200_000, "USD")
    ('令和8年度', '152百万円', '$15.2 million')
    """

    code: LanguageCode = "en"
    fiscal: bool = False  #: whether English calls a year "FY2026". In Japanese it is always 年度

    def __call__(self, message: str, /, **values: object) -> str:
        """Without values the braces stay, for a script to fill."""
        text = translations(self.code).get(message, message)
        return text.format(**values) if values else text

    def plural(self, one: str, many: str, n: SupportsFloat, /, **values: object) -> str:
        """`{n}` is the count, rounded and with separators."""
        count = self.number(n)
        return translations(self.code).get(one, one if count == "1" else many).format(n=count, **values)

    def document(self, text: str) -> str:
        """Quarto source with its headings, paragraphs and list items translated."""
        return prose.translated(text, translations(self.code).get)

    def sentences(self, *sentences: str) -> str:
        """Whole sentences as one paragraph. Empty ones are passed over."""
        return ("" if self.code == "ja" else " ").join(filter(None, sentences))

    def listing(self, items: Iterable[str]) -> str:
        from babel.lists import format_list

        return format_list(list(items), locale="ja" if self.code == "ja" else "en_GB")

    def number(self, value: SupportsFloat | None, decimals: int = 0) -> str:
        """Both languages write 1,234.5."""
        if value is None or not math.isfinite(value):
            return MISSING
        return f"{float(value):z,.{decimals}f}".replace("-", "−")

    def percent(self, share: SupportsFloat | None, decimals: int = 0) -> str:
        """Never rounded to 0% or to 100%."""
        if share is None or not math.isfinite(share):
            return MISSING
        points, least = 100 * float(share), 10.0**-decimals
        if 1e-7 < points <= least / 2:
            return f"<{self.number(least, decimals)}%"
        if 100 - least / 2 <= points < 100 - 1e-7:
            return f">{self.number(100 - least, decimals)}%"
        return f"{self.number(points, decimals)}%"

    def year(self, year: SupportsFloat | None, short: bool = False) -> str:
        """A year of the plan: 令和8年度, or R8 if `short`; in English 2026 or FY2026."""
        if year is None or not math.isfinite(year):
            return MISSING
        whole = int(float(year))
        if self.code != "ja":
            return f"FY{whole}" if self.fiscal and not short else str(whole)
        for (first, era), letter in zip(_ERAS, "RHSTM", strict=True):
            if whole >= first:
                count = whole - first + 1
                return f"{letter}{count}" if short else f"{era}{'元' if count == 1 else count}年度"
        return str(whole) if short else f"{whole}年度"

    def date(self, day: datetime.date) -> str:
        from babel.dates import format_date

        if self.code != "ja" or day < datetime.date(2019, 5, 1):
            return format_date(day, "long", locale="ja" if self.code == "ja" else "en_GB")
        return self.year(day.year).removesuffix("度") + format_date(day, "M月d日", locale="ja")

    def unit(self, typical: float, currency: str, millions: bool = True) -> Unit:
        """The unit for sums of about `typical`: ones, thousands (千円) or, if allowed, `millions` (百万円)."""
        code, multiple = recognised(currency)
        if code is None and self.code == "ja" and currency:
            return Unit(1.0, currency)
        step = 2 if millions and abs(typical) * multiple >= 1e7 else 1 if abs(typical) * multiple >= 1e4 else 0
        if code is None and self.code != "ja":  # the user's word may hold a multiple of its own
            return Unit(1e3**step, " of ".join(filter(None, [("", "thousands", "millions")[step], currency])))
        sign, word = SIGNS[code] if code else ("", "")
        name = ("", "千", "百万")[step] + word if self.code == "ja" else f"{sign} {('', 'thousand', 'million')[step]}"
        return Unit(1e3**step / multiple, name.strip())

    def money(self, amount: SupportsFloat | None, currency: str) -> str:
        """A sum in a sentence, to three figures or more."""
        return "".join(self.money_parts(amount, currency))

    def money_parts(self, amount: SupportsFloat | None, currency: str) -> tuple[str, str]:
        """The figure and the words that follow it: ("152", "百万円") or ("$15.2", " million")."""
        if amount is None or not math.isfinite(amount):
            return MISSING, ""
        code, multiple = recognised(currency)
        value = float(amount) * multiple
        if self.code == "ja":
            unit = self.unit(float(amount), currency)
            scaled = float(amount) / unit.size
            return self.number(scaled, int(abs(value) >= 1e7 and abs(scaled) < 99.95)), unit.name
        sign, name = (SIGNS[code][0], "") if code else ("", f" {currency}".rstrip())
        for size, word in ((1e9, " billion"), (1e6, " million")):
            if abs(value) >= 0.9995 * size:
                scaled = abs(value) / size
                return sign + self.number(value / size, (scaled < 99.95) + (scaled < 9.995)), word + name
        return sign + self.number(value), name
