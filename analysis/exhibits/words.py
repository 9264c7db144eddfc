"""Numbers and lists as a reader wants to see them."""

import math
from collections.abc import Iterable
from typing import SupportsFloat

MISSING = "–"
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def fixed(value: SupportsFloat | None, decimals: int = 0) -> str:
    """With thousands separators, a real minus sign and no negative zero. A dash if not finite."""
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{float(value):z,.{decimals}f}".replace("-", "−")


def number(value: SupportsFloat | None, digits: int = 3) -> str:
    """To `digits` significant figures; whole numbers of more digits are kept whole."""
    if value is None or not math.isfinite(value) or float(value) == 0:
        return fixed(value)
    mantissa, _, power = f"{float(value):.{digits - 1}e}".partition("e")
    if not -6 <= int(power) < 15:
        return f"{mantissa.replace('-', '−')}×10{str(int(power)).translate(_SUPERSCRIPT)}"
    return fixed(value, max(digits - 1 - int(power), 0))


def exact(value: SupportsFloat) -> str:
    """A setting as the user typed it: 2.0 is "2", and 0.04 is "0.04"."""
    return f"{float(value):z,.12g}".replace("-", "−")


def rounded(value: SupportsFloat, digits: int = 3) -> str:
    """To `digits` significant figures at most, with no trailing zeros: an age, a cover or a length."""
    return exact(float(f"{float(value):.{digits}g}")) if math.isfinite(value) else MISSING


def percent(share: SupportsFloat | None, decimals: int = 0) -> str:
    """A share as a percentage that is never rounded to 0% or 100%."""
    if share is None or not math.isfinite(share):
        return MISSING
    points, least = 100 * float(share), 10.0**-decimals
    if 0 < points <= least / 2:
        return f"<{fixed(least, decimals)}%"
    if 100 - least / 2 <= points < 100:
        return f">{fixed(100 - least, decimals)}%"
    return f"{fixed(points, decimals)}%"


def p_value(p: SupportsFloat) -> str:
    return "<0.001" if float(p) < 0.001 else fixed(p, 3)


def duration(time: SupportsFloat | None, longest: float = 500) -> str:
    """A time to two or three figures. Past `longest` it means only "very long", and is shown so."""
    if time is not None and float(time) > longest:
        return f">{exact(longest)}"
    if time is not None and 9.95 <= abs(float(time)) < 10:
        return fixed(time, 1)
    return number(time, 2 if time is not None and abs(float(time)) < 10 else 3)


def span(low: str, high: str) -> str:
    """Formatted limits as "3.1 to 4.5"."""
    return low if low == high else f"{low} to {high}"


def with_span(value: str, low: str, high: str) -> str:
    """A formatted estimate with its limits, "3.8 (3.1 to 4.5)", or alone where they add nothing."""
    return (
        value if value == MISSING or low == high == MISSING or low == high == value else f"{value} ({span(low, high)})"
    )


def counted(n: SupportsFloat, noun: str, plural: str | None = None) -> str:
    """ "1 pair", "55,636 pairs"."""
    return f"{fixed(n)} {noun if float(n) == 1 else plural or noun + 's'}"


def listing(items: Iterable[str], last: str = "and", most: int = 8) -> str:
    """ "a, b and c". Past `most` items, the rest are counted."""
    parts = list(items)
    if len(parts) > most:
        parts[most - 1 :] = [f"{len(parts) - most + 1} more"]
    return f"{', '.join(parts[:-1])} {last} {parts[-1]}" if len(parts) > 1 else "".join(parts)


def aside(name: str, several: bool) -> str:
    """ " (beams)" where there are several data sets, and nothing where there is one."""
    return f" ({name})" if several else ""


def concerning(subject: str, clause: str) -> str:
    """ "For beams, half ...", or "Half ..." with no subject. The clause must open with a word of our own."""
    return f"For {subject}, {clause}" if subject else clause[0].upper() + clause[1:]
