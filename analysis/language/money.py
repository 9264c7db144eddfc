"""What a study's `currency` means: a known currency and its multiple, or a word of the user's own."""

import re
import unicodedata
from dataclasses import dataclass

_NAMES = {
    "JPY": ("yen", "jpy", "円", "¥"),
    "USD": ("usd", "us$", "us dollar", "us dollars", "米ドル"),
    "$": ("$", "dollar", "dollars", "ドル"),
    "EUR": ("eur", "€", "euro", "euros", "ユーロ"),
    "GBP": ("gbp", "£"),
}
#: Each currency's sign in English, and its word in Japanese.
SIGNS = {"JPY": ("¥", "円"), "USD": ("$", "ドル"), "$": ("$", "ドル"), "EUR": ("€", "ユーロ"), "GBP": ("£", "ポンド")}
_MULTIPLES = {"千": 1e3, "万": 1e4, "百万": 1e6, "億": 1e8, "thousand": 1e3, "million": 1e6, "": 1.0}


@dataclass(frozen=True)
class Unit:
    """The unit of a column or an axis of money."""

    size: float  #: in the study's own money, which is to be divided by it
    name: str  #: "百万円", "$ million"; empty for single units of a currency that has no name


def recognised(currency: str) -> tuple[str | None, float]:
    """A key of `SIGNS`, and how many of that currency make one unit of the study's: "千円" is ("JPY", 1000)."""
    text = unicodedata.normalize("NFKC", currency).casefold().strip()
    for word, multiple in _MULTIPLES.items():
        rest = re.sub(rf"^{word}s?( of)? *| *{word}s?$", "", text, count=1) if word else text
        for code, names in _NAMES.items():
            if rest in names and (rest != text or not word):
                return code, multiple
    return None, 1.0
