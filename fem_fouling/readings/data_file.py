"""Any data file, as the table or the image that it is.

A camera's own file is read if its format is open, and otherwise named, with the way to export it.
"""

from pathlib import Path

from fem_fouling.errors import InputError
from fem_fouling.readings.tables.block import read_block
from fem_fouling.readings.tables.source import open_source, read_bytes
from fem_fouling.readings.tables.table import Table
from fem_fouling.readings.thermography.formats import flir, tiff
from fem_fouling.readings.thermography.formats.matrix import as_pixel_list, is_matrix, read_matrix
from fem_fouling.readings.thermography.image import Image

_HEAD = 65_536  # bytes of a JPEG in which its maker is named
_CSV = "and export one frame's temperatures as CSV"
_BY_SUFFIX = {
    ".is2": f"a Fluke image. Open it in SmartView or Fluke Connect, {_CSV}",
    ".is3": f"a Fluke video. Open it in SmartView or Fluke Connect, {_CSV}",
    ".bmt": "a Testo image. Open it in IRSoft, and export the temperatures as .xlsx",
    ".irb": f"an InfraTec image. Open it in IRBIS, {_CSV} or ASCII",
    ".ravi": f"an Optris recording. Open it in PIX Connect, {_CSV}",
    ".irg": f"an InfiRay image. Open it in the camera's software, {_CSV}",
    ".csq": f"a compressed FLIR sequence. Open it in FLIR Thermal Studio, {_CSV}",
    ".ats": f"a FLIR recording. Open it in FLIR Research Studio, {_CSV}",
    ".fpf": f"a FLIR public-format image. Open it in FLIR Research Studio, {_CSV}",
}
_BY_MAKER = {
    b"DJI": "a JPEG in DJI's own format. Convert it to a 32-bit float TIFF or CSV with the DJI Thermal SDK",
    b"HIKMICRO": f"a JPEG in Hikmicro's own format. Open it in HIKMICRO Analyzer, {_CSV}",
    b"Autel": f"a JPEG in Autel's own format. Open it in Autel's thermal analysis tool, {_CSV}",
}


def read_data(path: Path, *, sheet: str | None = None, expect_image: bool = False) -> Table | Image:
    """Read a file as a table or an image.

    With `expect_image`, a wide table of numbers is an image even if its columns have names, unless the first
    is a time or a position.
    """
    data = read_bytes(path)
    if image := _read_camera_file(path, data):
        return image
    block = read_block(open_source(path, data, sheet))
    matrix = not block.layout.heads_a_log and is_matrix(block, expected=expect_image)
    if matrix and len(block.columns) > 4:  # too wide for a list of pixels
        return read_matrix(block)
    table = Table.of(block)
    return as_pixel_list(table, expected=expect_image) or (read_matrix(block) if matrix else table)


def _read_camera_file(path: Path, data: bytes) -> Image | None:
    """Read a camera's own file. Return None if the file is of another kind."""
    if what := _BY_SUFFIX.get(path.suffix.lower()):
        raise InputError(f"{path}: this is {what}.")
    if data.startswith(tiff.SIGNATURES):
        return tiff.read_tiff(path, data)
    if data.startswith(flir.SIGNATURES):
        return flir.read_flir(path, data, "radiometric FLIR file")
    if not data.startswith(b"\xff\xd8\xff"):
        return None
    if block := flir.flir_block(data):
        return flir.read_flir(path, block, "radiometric FLIR JPEG")
    for maker, what in _BY_MAKER.items():
        if maker + b"\0" in data[:_HEAD]:
            raise InputError(f"{path}: this is {what}.")
    raise InputError(
        f"{path}: this JPEG holds no FLIR temperature data, only a picture. "
        "Export the temperatures as CSV with the camera's software."
    )
