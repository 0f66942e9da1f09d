"""A data file as lines of cells, whatever its encoding, line ends and separator."""

import csv
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fem_fouling.case.memory import held
from fem_fouling.case.text import decode, encoding_of
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.limits import LIMITS, check_limit
from fem_fouling.readings.tables.cells import VALUES, content, sample
from fem_fouling.readings.tables.traces import read_trace

SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    "  ": "aligned columns",
    " ": "spaces",
}

_OTHER_FORMATS = {
    b"\x89PNG": "a picture, whose colours are not temperatures. Export the temperatures as CSV",
    b"\xff\xd8\xff": "a JPEG image, not a table. For a thermogram, describe it in [readings.image]",
    b"II*\0": "a TIFF image. Export its temperatures as CSV",
    b"MM\0*": "a TIFF image. Export its temperatures as CSV",
    b"%PDF": "a PDF document. Export the data as CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
}
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?: [\[(][^\])]{0,40}[\])]| [AP]M\b)?)')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^"]*$')
_LONGEST_CELL_LINES = 5  # a quote that stays open for longer is taken for a stray one


@dataclass(frozen=True, eq=False)
class Source:
    path: Path
    lines: list[str]  # the first is line 1 of the file, or row 1 of the sheet
    separator: str
    format: str  # in words, such as "utf-8 text, commas"
    warnings: tuple[Caution, ...] = ()
    measured_at: str | None = None  # as a fibre-optic instrument wrote it


def read_bytes(path: Path) -> bytes:
    if (given := held(path, bytes)) is not None:
        check_limit(path, len(given), "bytes")
        return given
    try:
        with path.open("rb") as file:
            check_limit(path, os.fstat(file.fileno()).st_size, "bytes")
            data = file.read(LIMITS["bytes"] + 1)  # a pipe or a device tells no size
    except FileNotFoundError:
        raise InputError(
            f"{path}: no such file. Check the path; in a case it is relative to the case."
        ) from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name the data file in it.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    check_limit(path, len(data), "bytes")
    return data


def open_source(path: Path, data: bytes, sheet: str | None = None) -> Source:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from fem_fouling.readings.tables.workbook import read_workbook

        lines, title, warnings = read_workbook(path, data, sheet)
        return Source(path, lines, "\t", f'workbook, sheet "{title}"', warnings)
    for signature, what in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"{path}: this is {what}.")
    check_limit(path, max(data.count(b"\n"), data.count(b"\r")), "rows")
    text = decode(data).rstrip("\0\x1a")  # loggers pad a file that was not closed
    if "\0" in text[:4096]:
        raise InputError(f"{path}: this is not a text file. Export the data as CSV or .xlsx.")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty. Export the data again.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    check_limit(path, text.count("\n"), "rows")
    if trace := read_trace(path, text):
        return Source(path, trace.lines, "\t", trace.format, measured_at=trace.measured_at)
    lines = text.split("\n")
    check_limit(path, max(map(len, lines)), "characters in a line")
    if '"' in text:
        _join_quoted_lines(lines)
    separator = _separator(lines)
    return Source(path, lines, separator, f"{encoding_of(data)} text, {SEPARATORS[separator]}")


def split(lines: Sequence[str], separator: str) -> list[list[str]]:
    """Split each line into its cells."""
    if separator == "  ":
        return [re.split(r"\s{2,}", line.strip()) for line in lines]
    if separator == " ":
        return [[quoted or bare for quoted, bare in _SPACED_CELL.findall(line)] for line in lines]
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        if len(rows) == len(lines):
            return rows
    except csv.Error:
        if len(lines) == 1:
            return [lines[0].split(separator)]
    return [split([line], separator)[0] for line in lines]  # a stray quote must not swallow its neighbours


def _join_quoted_lines(lines: list[str]) -> None:
    """Put a quoted cell with line breaks on its first line, and leave the others empty to keep the count."""
    for first in [index for index, line in enumerate(lines) if line.count('"') % 2]:
        if lines[first].count('"') % 2 and _OPEN_QUOTE.search(lines[first].replace('""', "")):
            following = lines[first + 1 : first + _LONGEST_CELL_LINES]
            count = next((i for i, line in enumerate(following, 1) if line.count('"') % 2), 0)
            if count and re.match(r'[^"]*"(?:[,;\t]|$)', following[count - 1].replace('""', "")):
                lines[first : first + count + 1] = [" ".join(lines[first : first + count + 1]), *[""] * count]


def _separator(lines: list[str]) -> str:
    """Choose the separator that leaves the most digits in cells with values; of equals, the least usual."""
    if (declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)) and declared[1] in SEPARATORS:
        return declared[1]
    filled = [line for line in sample(lines, 2000) if line.strip()]
    trial = [line[:300] for line in sample(filled[len(filled) // 3 :], 40)]  # titles are at the top

    def digits(separator: str) -> int:
        rows = [row for row in split(trial, separator) if len(row) > 1]
        values = "".join(cell for row in rows for cell in row if content(cell) in VALUES)
        return sum(map(str.isdigit, values))

    scores = {separator: digits(separator) for separator in SEPARATORS}
    return next(name for name, score in scores.items() if score >= 0.9 * max(scores.values()))
