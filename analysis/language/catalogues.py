"""Reads the gettext catalogues. The `.po` files are read as they are, so no compiled copy can go stale."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from babel.messages.catalog import Message

_HERE = Path(__file__).resolve().parent


def entries(code: str) -> Iterator[tuple[Path, "Message"]]:
    """Every entry of a language's catalogues, with its file."""
    from babel.messages.pofile import read_po

    for path in sorted((_HERE / code).glob("*.po")):
        with path.open("rb") as file:
            yield from ((path, entry) for entry in read_po(file, code, abort_invalid=True) if entry.id)


def first_form(text: str | tuple[str, ...] | list[str] | None) -> str:
    """The singular of a message, or the one form that Japanese has."""
    return text if isinstance(text, str) else text[0] if text else ""


@functools.cache
def translations(code: str) -> dict[str, str]:
    found = {first_form(entry.id): first_form(entry.string) for _, entry in entries(code) if not entry.fuzzy}
    return {message: text for message, text in found.items() if text}
