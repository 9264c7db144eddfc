"""Reads CSV and its kin: quickly where each line is one full row, and row by row otherwise."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from analysis.arrays import Ints
from analysis.errors import InputError
from analysis.records.files.encodings import to_utf8
from analysis.records.files.grids import TOP_ROWS, TOTALS, Grid, Wanted, check_rows, gather, is_units
from analysis.records.files.headers import find_header

_SEPARATORS = {",": "comma", "\t": "tab", ";": "semicolon", "|": "bar"}
#: The National Bridge Inventory puts text in single quotes, and does not escape those inside it.
INVENTORY = b"STRUCTURE_NUMBER_008"
_PIECE = 1 << 19  # bytes that are parsed at a time, which the processor's cache can hold


def read_delimited(data: bytes, name: str, wanted: Wanted, encoding: str | None) -> Grid:
    data, encoding = to_utf8(data, encoding, name)
    if data.endswith(b"\x1a"):  # the end-of-file mark of old exports
        data = data[:-1]
    if b"\r" in data[:100_000] and b"\n" not in data[:100_000]:
        data = data.replace(b"\r", b"\n")
    start = data[:1_000_000]
    quotes = {mark: _quote(start, mark) for mark in _SEPARATORS if mark == "," or mark.encode() in start}
    tops = {mark: _top(start, mark, quote) for mark, quote in quotes.items()}
    headers = {mark: find_header(top, wanted) for mark, top in tops.items()}
    separator = max(headers, key=lambda mark: headers[mark].score)
    header, quote, top = headers[separator], quotes[separator], tops[separator]
    if not header.score[1]:
        raise InputError(name, "the file holds no table", "Check that it is the right file.")
    chosen, names, skip = header.choose(name), header.names, header.last + 1
    lines = _count_lines(data)
    check_rows(lines - skip, name)
    form = f"{encoding}, {_SEPARATORS[separator]}-separated{header.described}"
    above = sum(1 + "".join(row).count("\n") for row in top[:skip])
    only_records = not any(map(is_units, top[skip:])) and not _may_hold_others(data, above, header.rows[0])
    varied = {i: len({row[i] for row in top[skip:] if i < len(row)}) > 0.75 * len(top[skip:]) for i in chosen.values()}
    if only_records and (quick := _read_lines(data, above, lines - above, separator, quote, len(names), varied)):
        read = {name: quick[0][str(i)] for name, i in chosen.items()}
        return Grid(name, form, read, np.add(quick[1], skip + 1, out=quick[1]), separator, header=names)
    short: list[int] = []
    rows = _checked(_rows(data, separator, quote, strict=True), skip, names, name, short)
    columns, numbers, others = gather(rows, header.rows, chosen)
    return Grid(name, form, columns, numbers, separator, len(set(short) - set(others)), others, names)


def _quote(start: bytes, separator: str) -> str:
    """The single quote, where most of the first lines have a cell in those and none has one in double quotes."""
    lines = start[:50_000].splitlines()[:TOP_ROWS]
    mark = re.escape(separator).encode()
    single, double = (re.compile(rb"(?:^|%b)%b.*%b *(?:%b|$)" % (mark, q, q, mark)) for q in (b"'", b'"'))
    if INVENTORY in start[:500] and separator == ",":
        return "'" if b",'" in start and b'",' not in start[:500] and b",\"'" not in start else '"'
    quoted = sum(single.search(line) is not None for line in lines if b"'" in line)
    return "'" if quoted * 2 >= len(lines) > 0 and not any(map(double.search, lines)) else '"'


def _may_hold_others(data: bytes, above: int, header: Sequence[str]) -> bool:
    """Whether a line in the last megabyte below the header starts as a row of totals does, or as the header."""
    tail = data[-1_000_000:]
    if len(tail) == len(data):
        tail = b"\n" + tail.split(b"\n", above)[-1]
    words = [r"[ 　]*".join(word.replace(" ", "")) for word in TOTALS] + [re.escape(next(filter(str.strip, header)))]
    start = rf'\n[ 　,;|\t"]*(?:{"|".join(words)})[ 　:]*[,;|\t"]'
    return re.search(start, tail.decode(errors="ignore"), re.IGNORECASE) is not None


def _rows(data: bytes, separator: str, quote: str, strict: bool) -> Iterator[list[str]]:
    if quote == '"' and b'" ' in data:  # the csv module allows no spaces after a closing quote
        quoted = rf'(?<![^{separator}\r\n ])("(?:[^"]++|"")*+")(?: +(?=[{separator}\r\n]|$))?'
        data = re.sub(quoted.encode(), rb"\1", data)
    text = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", errors="ignore", newline="")
    if quote == "'":
        cell = re.compile(rf"(?:^|[{separator}])(?:'(.*?)' *(?=[{separator}]|$)|([^{separator}]*))")
        return ([a or b for a, b in cell.findall(line.rstrip("\r\n"))] for line in text)
    return csv.reader(text, delimiter=separator, skipinitialspace=True, strict=strict)


def _top(start: bytes, separator: str, quote: str) -> list[list[str]]:
    rows = []
    try:
        for row in islice(_rows(start, separator, quote, strict=False), TOP_ROWS):
            rows.append(row)
    except csv.Error:  # the full reading reports it, if this is the separator
        pass
    return rows


def _checked(
    rows: Iterator[list[str]], skip: int, header: list[str], name: str, short: list[int]
) -> Iterator[tuple[int, list[str]]]:
    """The numbered rows below the header. The numbers of those that end early are added to `short`."""
    number = 0
    named = max(i for i, cell in enumerate(header, start=1) if cell.strip())
    try:
        for number, row in enumerate(rows, start=1):
            if number <= skip:
                continue
            if any(map(str.strip, row[len(header) :])):
                cause = f"the row has {len(row)} cells and the header has {len(header)}"
                mend = "Put double quotes round a cell that holds the separator, or save the file from a spreadsheet."
                raise InputError(f"{name}, row {number}", cause, mend)
            if len(row) < named and any(map(str.strip, row)):
                short.append(number)
            yield number, row
    except csv.Error:
        cause = "a quotation mark opens a cell and does not close it, or the cell is far too long"
        raise InputError(f"{name}, row {number + 1}", cause, "Close the quotes, and double any inside them.") from None


def _count_lines(data: bytes) -> int:
    every, step = np.frombuffer(data, dtype=np.uint8), 1 << 19
    ends = sum(int(np.count_nonzero(every[at : at + step] == ord("\n"))) for at in range(0, len(data), step))
    return ends + (not data.endswith(b"\n"))


def _open_quote(data: bytes, end: int) -> bool:
    """Whether the line that ends here may end inside a cell."""
    return data.count(b'"', data.rfind(b"\n", 0, end - 1) + 1, end) % 2 == 1


def _cuts(data: bytes, skip: int) -> list[int]:
    """Ends of lines that divide all but the first `skip` into pieces."""
    cuts = [0]
    for _ in range(skip):
        cuts[0] = data.find(b"\n", cuts[0]) + 1
    end = cuts[0]
    while end < len(data):
        end = data.find(b"\n", end + _PIECE) + 1 or len(data)
        if end == len(data) or not _open_quote(data, end):
            cuts.append(end)
    return cuts


def _read_lines(
    data: bytes, skip: int, count: int, separator: str, quote: str, width: int, varied: dict[int, bool]
) -> tuple[pa.Table, Ints] | None:
    """The columns and the positions of their rows, or None unless the `count` lines are as many full rows.

    A column that is not `varied` turns into codes piece by piece, so that its texts never fill the memory.
    """
    if not varied or count < 1 or f'{separator} "'.encode() in data[:100_000] or _open_quote(data, len(data)):
        return None
    types = {str(i): pa.string() for i in sorted(varied)}
    names = [str(i) for i in range(width)]
    cuts = _cuts(data, skip)

    def read(start: int, end: int) -> pa.Table:
        piece = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:end]),
            pyarrow.csv.ReadOptions(column_names=names, block_size=end - start, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator, quote_char=quote, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(include_columns=list(types), column_types=types, check_utf8=False),
        )
        return pa.table({name: piece[name] if varied[int(name)] else piece[name].dictionary_encode() for name in types})

    try:
        with ThreadPoolExecutor(min(pa.cpu_count(), 4)) as pool:
            table = pa.concat_tables(pool.map(read, cuts, cuts[1:]))
    except pa.ArrowInvalid:
        return None
    if table.num_rows != count:
        return None
    if quote == "'":
        table = _with_apostrophes(table, data, skip, separator)
    positions = np.arange(count, dtype=np.int32)
    if len(empty := _empty_rows(table, data, skip, separator)):
        filled = np.isin(positions, empty, invert=True)
        return table.filter(filled), positions[filled]
    return table, positions


def _with_apostrophes(table: pa.Table, data: bytes, skip: int, separator: str) -> pa.Table:
    """The quick reader takes the apostrophe of 'O'NEIL ST' for the closing quote. Such lines are read again."""
    lines = None
    for name in table.column_names:
        chunks = table[name].chunks
        texts = (chunk.dictionary if pa.types.is_dictionary(chunk.type) else chunk for chunk in chunks)
        if not any(b"'" in (part.buffers()[2] or pa.py_buffer(b"")).to_pybytes() for part in texts):
            continue
        lines = lines or data.split(b"\n")[skip:]
        column = table[name].cast(pa.string()).combine_chunks()
        torn = pc.match_substring(column, "'")
        rows = _rows(b"\n".join(lines[i] for i in np.flatnonzero(torn)), separator, "'", strict=False)
        mended = pa.array(["".join(row[int(name) : int(name) + 1]) for row in rows], pa.string())
        table = table.set_column(table.column_names.index(name), name, pc.replace_with_mask(column, torn, mended))
    return table


def _blank(chunk: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(chunk.type):
        return _blank(chunk.dictionary).take(chunk.indices)
    return pc.or_(pc.equal(pc.binary_length(chunk), 0), pc.utf8_is_space(chunk))


def _empty_rows(table: pa.Table, data: bytes, skip: int, separator: str) -> Ints:
    """The rows with nothing in any column, read or not."""
    blank = np.ones(table.num_rows, dtype=bool)
    coded = [column for column in table.columns if pa.types.is_dictionary(column.type)]
    if any(not pc.any(_blank(pa.concat_arrays([c.dictionary for c in column.chunks]))).as_py() for column in coded):
        return np.empty(0, dtype=int)
    for column in table.columns:
        blank &= pa.chunked_array(map(_blank, column.chunks), pa.bool_()).to_numpy()
        if not blank.any():
            return np.empty(0, dtype=int)
    ends = np.r_[np.flatnonzero(np.frombuffer(data, dtype=np.uint8) == ord("\n")), len(data)][skip - 1 :]
    filler = str.maketrans("", "", separator + '"')
    lines = ((i, data[ends[i] : ends[i + 1]].decode()) for i in np.flatnonzero(blank))
    return np.array([i for i, line in lines if not line.translate(filler).strip()], dtype=int)
