"""FLIR's radiometric block, alone or inside a JPEG.

The layout is that which ExifTool's FLIR module documents. The package flyr refuses blocks with few records or
a little-endian header, as drone cameras write them, and does not read the limits of saturation.
"""

import io
import math
import re
import struct
from pathlib import Path

import numpy as np

from fem_fouling.arrays import Floats
from fem_fouling.caution import Caution
from fem_fouling.errors import InputError
from fem_fouling.readings.limits import check_limit
from fem_fouling.readings.thermography.image import Image, Radiometric
from fem_fouling.readings.thermography.radiometry import Calibration, Settings, uncorrected
from fem_fouling.units.convert import ZERO_CELSIUS

SIGNATURES = (b"FFF\0", b"AFF\0")
_RAW_RECORD, _CAMERA_RECORD = 0x01, 0x20
_HEADER = 32  # bytes of an entry in the directory, and before a record's counts


def flir_block(jpeg: bytes) -> bytes | None:
    """Join FLIR's block from a JPEG's APP1 segments. Return None if it has none of FLIR's."""
    parts, position = {}, 2
    while jpeg[position : position + 1] == b"\xff" and jpeg[position + 1 : position + 2] not in b"\xda\xd9":
        size = int.from_bytes(jpeg[position + 2 : position + 4])
        segment = jpeg[position + 4 : position + 2 + size]
        if jpeg[position + 1] == 0xE1 and segment.startswith(b"FLIR\0") and len(segment) > 8:
            parts[segment[6]] = segment[8:]
        position += 1 if jpeg[position + 1] == 0xFF else 2 + size
    return b"".join(parts[index] for index in sorted(parts)) or None


def read_flir(path: Path, block: bytes, name: str) -> Image:
    try:
        records = _records(block)
        camera = _Record(records[_CAMERA_RECORD])
        counts = _counts(path, _Record(records[_RAW_RECORD]))
        settings, calibration = _settings(camera), _calibration(camera)
        (r1,), (zero, r2) = camera.read(0x58, "f"), camera.read(0x308, "if")
        if not (0 < r1 < math.inf and 0 < r2 < math.inf):
            raise ValueError("its calibration is damaged")
        limits, calibrated = _limits(camera)
    except (ValueError, struct.error) as error:
        cause = str(error) if isinstance(error, ValueError) else "a record is cut short"
        raise InputError(
            f"{path}: its FLIR data cannot be read: {cause}. "
            "Copy the file from the camera again, or export the temperatures as CSV with the camera's "
            "software."
        ) from None
    signal = (counts + zero) * (r2 / r1)
    kelvin = calibration.surface_temperature(signal, settings)
    warnings = []
    if not np.isfinite(kelvin).any():
        kelvin = calibration.surface_temperature(signal, uncorrected(ZERO_CELSIUS))
        warnings.append(
            Caution(
                "camera_setting",
                f"{path.name}: its stored settings give no temperatures, so these are apparent ones.",
            )
        )
    if not np.isfinite(kelvin).any():
        raise InputError(f"{path}: no pixel holds a valid temperature. Copy the file from the camera again.")
    radiometric = Radiometric(signal, calibration, limits, calibrated)
    return Image(path, kelvin - ZERO_CELSIUS, "°C", name, settings, radiometric, warnings=tuple(warnings))


class _Record:
    """One record of the block. Each has its own byte order, which its first field, a small number, shows."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.order = ">" if data[:1] == b"\0" and data[1:2] != b"\0" else "<"

    def read(self, offset: int, layout: str) -> tuple[float, ...]:
        return struct.unpack_from(self.order + layout, self.data, offset)


def _records(block: bytes) -> dict[int, bytes]:
    orders = [order for order in "><" if 100 <= struct.unpack_from(order + "I", block, 0x14)[0] < 200]
    if not block.startswith(SIGNATURES) or not orders:
        raise ValueError("its header is damaged")
    directory, count = struct.unpack_from(orders[0] + "II", block, 0x18)
    records: dict[int, bytes] = {}
    for entry in range(directory, min(directory + _HEADER * count, len(block) - _HEADER + 1), _HEADER):
        kind, offset, size = struct.unpack_from(orders[0] + "H10xII", block, entry)
        if kind in (_RAW_RECORD, _CAMERA_RECORD) and kind not in records:
            records[kind] = block[offset : offset + size]
    if _RAW_RECORD not in records:
        raise ValueError("it has no record of the sensor's counts")
    if _CAMERA_RECORD not in records:
        raise ValueError("it has no calibration")
    if len(re.findall(re.escape(block[:0x18]), block)) > 1:
        raise ValueError("it is a sequence of frames, and one is needed")
    return records


def _counts(path: Path, record: _Record) -> Floats:
    columns, rows = map(int, record.read(2, "HH"))
    check_limit(path, rows * columns, "pixels")
    data = record.data[_HEADER:]
    if data.startswith(b"\x89PNG"):
        return _png_counts(data, rows, columns)
    if not 0 < 2 * rows * columns <= len(data):
        raise ValueError("the counts are cut short, or compressed")
    return np.frombuffer(data, record.order + "u2", rows * columns).reshape(rows, columns).astype(float)


def _png_counts(data: bytes, rows: int, columns: int) -> Floats:
    """Decode counts from a PNG. Most cameras swap its bytes; the right order gives the smoother image."""
    from PIL import Image as Picture

    if struct.unpack_from(">IIBB", data, 16) != (columns, rows, 16, 0):
        raise ValueError("the counts are not the 16-bit image that their header states")
    try:
        counts = np.asarray(Picture.open(io.BytesIO(data), formats=["PNG"])).astype(np.uint16)
    except (OSError, SyntaxError):
        raise ValueError("the counts are damaged") from None
    choices = (counts.byteswap().astype(float), counts.astype(float))
    return min(choices, key=lambda choice: float(np.abs(np.diff(choice)).sum()))


def _settings(camera: _Record) -> Settings:
    emissivity, path, reflected, air, window, transmission, _, humidity = (
        float(f"{value:.6g}") for value in camera.read(0x20, "8f")
    )
    humidity = humidity / 100 if humidity > 2 else humidity  # some cameras store per cent
    values = (emissivity, reflected, path, air, humidity, transmission, window)
    if not (all(0 <= value < 1e6 for value in values) and 0 < emissivity <= 1 and transmission <= 1):
        raise ValueError("its settings are damaged")
    return Settings(emissivity, reflected, path, air, humidity, transmission or 1.0, window)


def _calibration(camera: _Record) -> Calibration:
    (b, f), air = camera.read(0x5C, "2f"), camera.read(0x70, "5f")
    if not (100 < b < 7000 and 0 <= f < 10 and all(abs(value) < 100 for value in air)):
        raise ValueError("its calibration is damaged")
    return Calibration(b, f, (air[0], air[1]), (air[2], air[3]), air[4])


def _limits(camera: _Record) -> tuple[tuple[float, float], tuple[float, float]]:
    """The apparent temperatures between which the camera does not saturate, and is calibrated."""

    def stored(offset: int) -> tuple[float, float] | None:
        high, low = camera.read(offset, "2f")
        return (low, high) if 0 <= low < high < 1e4 and high > ZERO_CELSIUS else None

    calibrated = stored(0x90) or stored(0x84) or (0.0, math.inf)
    lows, highs = zip(*(list(filter(None, (stored(0x98), stored(0xA8)))) or [calibrated]), strict=True)
    return (max(lows), min(highs)), calibrated
