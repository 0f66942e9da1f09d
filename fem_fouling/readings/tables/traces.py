"""The traces of fibre-optic instruments that are no plain tables, as tab-separated lines.

Silixa and AP Sensing write WITSML logs, and AP Sensing also .tra files. Sensornet's .ddf is a plain table.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fem_fouling.errors import InputError
from fem_fouling.readings.limits import check_limit
from fem_fouling.readings.tables.cells import printable

_MARKUP = re.compile(r"\s*<(?:\?xml|!--|!doctype|[\w:.-]+(?:\s[^<>]*)?>[^<>,;]*<[\w/!])", re.IGNORECASE)
_TRA_START = re.compile(r"^\W?Trace\.\d+\W*\n(?=\d)", re.MULTILINE)
_TRA_CLOCK = ("Date.Year", "Date.Month", "Date.Day", "Time.Hour", "Time.Minute", "Time.Second")
_TRA_COLUMNS = ("index", "length along fibre [m]", "temperature [°C]", "log ratio", "loss")
_STAMPS = ("startDateTimeIndex", "minDateTimeIndex", "creationDate")
_PIECE = 1 << 20  # characters parsed at a time
_DEEPEST = 100  # levels of nesting; no instrument's log comes near it


class Trace(NamedTuple):
    lines: list[str]
    format: str
    measured_at: str | None  # as the instrument wrote it


def read_trace(path: Path, text: str) -> Trace | None:
    """Read a WITSML log or a .tra file, or return None. Any XML but a fibre's log is refused."""
    if _MARKUP.match(text[:4096]):
        return _read_witsml(path, text)
    if "Trace." in text[:65536] and (start := _TRA_START.search(text[:65536])):
        return _read_tra(path, text, start.end())
    return None


@dataclass
class _Log:
    """A parser's target that keeps the few elements of a WITSML log that matter, and builds no tree."""

    path: Path
    rows: list[str] = field(default_factory=list)
    curves: list[dict[str, str]] = field(default_factory=list)
    values: dict[str, str] = field(default_factory=dict)
    opened: list[str] = field(default_factory=list)
    text: list[str] = field(default_factory=list)
    elements: int = 0

    def start(self, tag: str, _attributes: object) -> None:
        self.opened.append(tag.rpartition("}")[2])
        self.text.clear()
        self.elements += 1
        check_limit(self.path, self.elements, "rows")
        if len(self.opened) > _DEEPEST or (self.elements == 1 and not re.search("log|witsml", tag, re.I)):
            raise _no_trace(self.path, self.opened[0])
        if self.opened[-1] == "logCurveInfo":
            self.curves.append({})
        if self.opened[-1] == "logData" and self.rows:
            raise InputError(f"{self.path}: this XML file holds several traces. Export one to a file.")

    def data(self, text: str) -> None:
        self.text.append(text)

    def end(self, _tag: str) -> None:
        name, text = self.opened.pop(), "".join(self.text).strip()
        if name == "data" and self.opened[-1:] == ["logData"]:
            self.rows += filter(None, map(str.strip, text.split("\n")))
        elif self.opened[-1:] == ["logCurveInfo"]:
            self.curves[-1][name] = text
        elif name in (*_STAMPS, "mnemonicList", "unitList", "nullValue"):
            self.values.setdefault(name, text)

    def close(self) -> None:
        pass

    def headings(self) -> Iterator[str]:
        units = {curve.get("mnemonic", ""): curve.get("unit", "") for curve in self.curves}
        listed = [name.strip() for name in self.values.get("mnemonicList", "").split(",") if name.strip()]
        units |= zip(listed, map(str.strip, self.values.get("unitList", "").split(",")), strict=False)
        for name in listed or [curve.get("mnemonic", "") for curve in self.curves]:
            unit = units.get(name, "")
            yield printable(name if unit.lower() in ("", "none", "unitless") else f"{name} [{unit}]")


def _read_witsml(path: Path, text: str) -> Trace:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser, ParseError

    if re.match(r"\s*(?:<!doctype\s+html|<html|<table)", text[:200], re.IGNORECASE):
        raise InputError(f"{path}: this is a web page (HTML). Open it in a spreadsheet, and save it as CSV.")
    log = _Log(path)
    parser = DefusedXMLParser(target=log, forbid_dtd=True)
    text = re.sub(r"^\s*<\?xml[^>]*>", "", text)  # it is decoded already, whatever it declares
    try:
        for start in range(0, len(text), _PIECE):
            parser.feed(text[start : start + _PIECE])
        parser.close()
    except DefusedXmlException:
        raise InputError(
            f"{path}: this is XML with a document type or entities, which are never read. "
            "Export the data as CSV."
        ) from None
    except ParseError as error:
        raise InputError(
            f"{path}: this XML file is damaged or cut short ({error}). Export it again."
        ) from None
    headings = list(log.headings())
    if not log.rows or len(headings) < 2:
        raise _no_trace(path, "logs")
    check_limit(path, len(log.rows), "rows")
    check_limit(path, max(map(len, log.rows)), "characters in a line")
    if null := log.values.get("nullValue"):
        log.rows = [",".join("NaN" if c.strip() == null else c for c in row.split(",")) for row in log.rows]
    lines = ["\t".join(headings), *(row.replace(",", "\t") for row in log.rows)]
    stamp = next(filter(None, map(log.values.get, _STAMPS)), None)
    return Trace(lines, "fibre-optic trace, WITSML", stamp)


def _no_trace(path: Path, root: str) -> InputError:
    return InputError(
        f"{path}: this is XML (<{printable(root, 40)}>), and of XML only the fibre-optic traces of Silixa "
        "and AP Sensing are read. Export the data as CSV or .xlsx."
    )


def _read_tra(path: Path, text: str, start: int) -> Trace:
    """Read a .tra file. Rows without a header follow [Trace.1], and the date follows them."""
    above, rest = text.count("\n", 0, start), text[start:].split("\n")
    check_limit(path, len(rest), "rows")
    count = next((index for index, line in enumerate(rest) if not line[:1].isdigit()), len(rest))
    if _TRA_START.search("\n".join(rest[count:])):
        raise InputError(f"{path}: this file holds several traces. Export one to a file.")
    separator = next((each for each in ";\t" if each in rest[0]), ",")
    headings = _TRA_COLUMNS[: rest[0].strip(separator).count(separator) + 1]
    footer = dict(re.findall(r"^((?:Date|Time)\.\w+)\W(\d{1,4})\b", "\n".join(rest[count:]), re.MULTILINE))
    stamp = None
    if footer.keys() >= set(_TRA_CLOCK):
        stamp = "{:0>4}-{:0>2}-{:0>2}T{:0>2}:{:0>2}:{:0>2}".format(*map(footer.get, _TRA_CLOCK))
    rows = [line.replace(separator, "\t") for line in rest[:count]]
    return Trace([*[""] * (above - 1), "\t".join(headings), *rows], "fibre-optic trace, AP Sensing", stamp)
