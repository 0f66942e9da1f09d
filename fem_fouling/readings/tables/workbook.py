"""One sheet of an .xlsx or .xls workbook as tab-separated lines, so that it is read like any other table."""

import datetime as dt
import io
import re
import zipfile
from pathlib import Path

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.limits import check_limit
from fem_fouling.readings.tables.cells import VALUES, content, printable
from fem_fouling.spelling import suggestion

_TRIAL_ROWS, _TRIAL_COLUMNS = 200, 50  # the corner of each sheet in which values are counted
_ADDRESS = rb"""\br\s*=\s*["']"""
# Only cells that hold something count: formatting alone may reach to the end of a sheet.
_FAR_COLUMN = re.compile(_ADDRESS + rb"([A-Za-z]{2,})\d[^>]*(?<!/)>")
_FAR_ROW = re.compile(_ADDRESS + rb"[A-Za-z]*(\d{4,})[^>]*(?<!/)>(?=\s*<(?:\w+:)?(?:v|f|is)\b)")
_SPREADSHEET_DAY_ZERO = 1904  # a clock alone may come with a day of this year or an earlier one


def read_workbook(path: Path, data: bytes, sheet: str | None) -> tuple[list[str], str, tuple[Caution, ...]]:
    """The lines and the title of the named sheet, or of the one with most values, and any warning."""
    try:
        if data.startswith(b"PK"):
            _check_archive(path, data)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            title, chosen, warnings = _named(path, book, sheet) if sheet else _fullest(path, book)
        return _lines(path, chosen), title, warnings
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except PasswordError:
        raise InputError(f"{path}: the workbook has a password. Save it without one, or as CSV.") from None
    except BaseException as error:  # zipfile raises what it likes, and a panic in Rust is no Exception
        raise InputError(
            f"{path}: not a readable workbook ({printable(str(error))}). Save it again as .xlsx or CSV."
        ) from None


def _check_archive(path: Path, data: bytes) -> None:
    """Check the limits before calamine fills the whole rectangle that a sheet's cells span."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_limit(path, sum(member.file_size for member in archive.infolist()), "bytes")
        if "xl/workbook.xml" not in map(str.lower, archive.namelist()):
            raise ValueError("it is an archive, or another kind of spreadsheet")
        for member in archive.infolist():
            if b"sheetData" in (text := archive.read(member)):
                columns = max(map(_column_number, set(_FAR_COLUMN.findall(text))), default=26)
                rows = max(map(int, set(_FAR_ROW.findall(text))), default=1000)
                check_limit(path, columns, "columns")
                check_limit(path, rows * columns, "cells")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[::-1][:9]))


def _named(path: Path, book: CalamineWorkbook, name: str) -> tuple[str, CalamineSheet, tuple[Caution, ...]]:
    for title in book.sheet_names:
        if printable(title).casefold() == name.strip().casefold():
            return printable(title), book.get_sheet_by_name(title), ()
    titles = [printable(title) for title in book.sheet_names]
    raise InputError(f'{path}: it has no sheet "{name}". {suggestion(name, titles)}')


def _fullest(path: Path, book: CalamineWorkbook) -> tuple[str, CalamineSheet, tuple[Caution, ...]]:
    counts, sheet = {}, None
    for each in book.sheets_metadata:
        if each.visible == SheetVisibleEnum.Visible and each.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(each.name)
            rows = sheet.to_python(nrows=_TRIAL_ROWS)
            counts[each.name] = sum(content(_text(c)) in VALUES for row in rows for c in row[:_TRIAL_COLUMNS])
    title, *others = (title for title, count in counts.items() if 2 * count >= max(counts.values()))
    warnings = tuple(
        Caution(
            "several_sheets",
            f'{path.name}: sheet "{printable(title)}" was read, but "{printable(other)}" holds data too. '
            "The key `sheet`, beside `file` in the case, chooses another.",
        )
        for other in others[:1]
    )
    return (
        printable(title),
        sheet if sheet and sheet.name == title else book.get_sheet_by_name(title),
        warnings,
    )


def _lines(path: Path, sheet: CalamineSheet) -> list[str]:
    if sheet.start is None:
        raise InputError(f'{path}: the sheet "{printable(sheet.name)}" is empty.')
    check_limit(path, sheet.height * sheet.width, "cells")
    lines, size = [], 0
    for row in sheet.to_python(skip_empty_area=False):
        lines.append("\t".join(map(_text, row)))
        check_limit(path, size := size + len(lines[-1]), "bytes")
    return lines


def _text(value: object) -> str:
    match value:
        case float():
            text = repr(value).removesuffix(".0")
            return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # 1.2340 is no thousand
        case str():
            text = " ".join(value.split())
            return '"' + text.replace('"', '""') + '"' if '"' in text else text
        case dt.timedelta():
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        case dt.datetime() if value.year <= _SPREADSHEET_DAY_ZERO:
            return str(value.time())
    return str(value)
