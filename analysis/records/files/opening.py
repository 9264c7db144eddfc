"""A section's `file` key to grids of cells."""

import glob
import hashlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from analysis.errors import InputError, suggest
from analysis.records.files.delimited import read_delimited
from analysis.records.files.geojson import is_json, read_json
from analysis.records.files.grids import Grid, Wanted, check_rows
from analysis.records.files.workbooks import is_workbook, read_workbook
from analysis.records.ledger import InputFile
from analysis.study.reading import FileSection

MOST_BYTES = 4_000_000_000  #: in one file
MOST_FILES = 5_000


def read_files(section: FileSection, wanted: Wanted) -> list[tuple[InputFile, Grid]]:
    """One entry for each text file and each chosen sheet, in the order given."""
    paths = [
        match
        for path in section.file
        for match in matches(path, section.place, "Paths start from the study file's folder.")
    ]
    if len(paths) > MOST_FILES:
        raise InputError(section.place, f"there are more than {MOST_FILES:,} files", "Join them into fewer.")
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(section.place, "`file` names the same file twice", "Remove one.")
    usual = None if wanted.every or not wanted.required else section.percent_columns
    percent = usual if section.percent is None else [] if section.percent == "stored" else None
    wanted = replace(wanted, aliases=section.aliases, header_rows=section.header_rows, percent=percent)
    read: list[tuple[InputFile, Grid]] = []
    for path, name in zip(paths, _short_names(paths), strict=True):
        data = contents(path, name)
        with ThreadPoolExecutor(1) as pool:
            hashing = pool.submit(hashlib.sha256, data)
            if is_workbook(data):
                grids = read_workbook(data, name, wanted, list(dict.fromkeys(section.sheet)), section.encoding)
            elif is_json(data):
                grids = [read_json(data, name, wanted, section.encoding)]
            else:
                grids = [read_delimited(data, name, wanted, section.encoding)]
        digest = hashing.result().hexdigest()
        read += [(InputFile(path, digest, grid.form, len(grid.rows)), grid) for grid in grids]
        check_rows(sum(file.rows for file, _ in read), name)
    return read


def matches(path: Path, place: str, hint: str) -> list[Path]:
    """The file, or the files that its name stands for, in the order of their names."""
    try:
        if path.is_file():
            return [path]
        pattern = "*".join(map(glob.escape, path.name.split("*")))
        found = path.parent.glob(pattern) if "*" in path.name else ()
        # A spreadsheet keeps a lock file, ~$NAME, beside a workbook that is open.
        if files := sorted((f for f in found if f.is_file() and not f.name.startswith("~$")), key=lambda f: f.name):
            return files
        beside = sorted(other.name for other in path.parent.glob("*") if other.is_file() and other.suffix != ".toml")
    except (OSError, ValueError):
        beside = []
    nearest = f"{suggest(path.name, beside)} " if beside else ""
    raise InputError(place, f'there is no file "{path}"', nearest + hint)


def _short_names(paths: Sequence[Path]) -> list[str]:
    """The files' names, with as many of their folders as it takes to tell them apart."""
    depth = 1
    while len({path.parts[-depth:] for path in paths}) < len(paths):
        depth += 1
    return ["/".join(path.parts[-depth:]) for path in paths]


def contents(path: Path, name: str) -> bytes:
    try:
        if path.stat().st_size > MOST_BYTES:
            cause = f"the file is larger than {MOST_BYTES // 10**9} GB"
            raise InputError(name, cause, "Split it, or keep only the columns that the study uses.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(name, f"it cannot be read ({error.strerror})", "Close any program that has it open.") from None
