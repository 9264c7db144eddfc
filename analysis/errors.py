"""The error for a fault in the user's input."""

import errno
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A fault that the user can mend. It names the place, the cause and, where known, the likely mend.

    Parameters
    ----------
    place, cause, mend
        Each is also an attribute.

    Examples
    --------
    >>> print(InputError("piers.csv, row 7", "the date is missing", "Fill it in."))
    piers.csv, row 7: the date is missing. Fill it in.
    """

    def __init__(self, place: str, cause: str, mend: str = "") -> None:
        super().__init__(place, cause, mend)
        self.place = place
        self.cause = cause
        self.mend = mend

    def __str__(self) -> str:
        return f"{self.place}: {self.cause.rstrip('.')}. {self.mend}".rstrip()


def is_full_disk(error: BaseException) -> bool:
    """A quota counts as a full disk."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def suggest(word: str, choices: Iterable[str], most: int = 20) -> str:
    """A mend for an unknown name: the nearest choice, or else the list of choices."""
    known = list(choices)
    folded = {choice.casefold(): choice for choice in known}
    if near := get_close_matches(word.casefold(), folded, n=1):
        return f'Did you mean "{folded[near[0]]}"?'
    if not known:
        return "There is nothing to choose from."
    listed = ", ".join(f'"{choice}"' for choice in known[:most])
    return f"Choose from {listed}{', ...' if len(known) > most else '.'}"
