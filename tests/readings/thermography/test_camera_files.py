"""Radiometric files, written here from the description of their formats."""

import io
import struct

import numpy as np
import pytest
import tifffile
from PIL import Image as Picture

from fem_fouling import inspect
from fem_fouling.errors import InputError
from fem_fouling.readings.data_file import read_data
from fem_fouling.readings.thermography.view import Mask

ROWS, COLUMNS = 70, 120
R1, R2, B, ZERO = 16000.0, 0.012, 1430.0, -5000
VIEW = "[readings.image]\nstart = [0, 35]\nend = [119, 35]\n"
FLAT = '\n[model]\ngeometry = "axisymmetric"'


def scene(hottest=333.0):
    """A pipe 23 pixels wide that cools by 6 K, in kelvin."""
    kelvin = np.full((ROWS, COLUMNS), 293.15)
    kelvin[24:47] = np.linspace(hottest, hottest - 6, COLUMNS)
    return kelvin + np.random.default_rng(1).normal(0, 0.03, kelvin.shape)


def counts_of(kelvin):
    """Of a surface of emissivity 0.95 in a room at 20 °C, close to the camera."""
    return R1 / R2 * (0.95 / np.expm1(B / kelvin) + 0.05 / np.expm1(B / 293.15)) - ZERO


def flir(kelvin, header=">", order="<", png=False, distance=0.0, reflected=293.15, window=1.0, top=423.0):
    camera = bytearray(0x384)
    struct.pack_into(order + "H", camera, 0, 2)
    struct.pack_into(order + "8f", camera, 0x20, 0.95, distance, reflected, 293.15, 293.15, window, 0, 0.5)
    struct.pack_into(order + "3f", camera, 0x58, R1, B, 1)
    struct.pack_into(order + "5f", camera, 0x70, 0.006569, 0.01262, -0.002276, -0.00667, 1.9)
    struct.pack_into(order + "8f", camera, 0x90, *[top, 233.0] * 4)
    struct.pack_into(order + "if", camera, 0x308, ZERO, R2)
    counts = np.rint(counts_of(kelvin)).astype(order + "u2")
    data = counts.tobytes()
    if png:
        Picture.fromarray(counts.byteswap()).save(stream := io.BytesIO(), "PNG")
        data = stream.getvalue()
    raw = struct.pack(order + "3H26x", 2, COLUMNS, ROWS) + data
    block = b"FFF\0" + bytes(16) + struct.pack(header + "3I32x", 100, 64, 2)
    block += struct.pack(header + "2H4I12x", 0x20, 2, 100, 1, 128, len(camera))
    block += struct.pack(header + "2H4I12x", 0x01, 2, 100, 1, 128 + len(camera), len(raw)) + camera + raw
    parts = [block[start : start + 9000] for start in range(0, len(block), 9000)]
    return b"\xff\xd8" + b"".join(
        b"\xff\xe1" + struct.pack(">H", len(part) + 10) + b"FLIR\0\1" + bytes([index, len(parts) - 1]) + part
        for index, part in enumerate(parts)
    )


def tiff(values, **options):
    tifffile.imwrite(stream := io.BytesIO(), values, **options)
    return stream.getvalue()


def lzw(values):
    Picture.fromarray(values).save(stream := io.BytesIO(), "TIFF", compression="tiff_lzw")
    return stream.getvalue()


def pixel_list(values, heading="X,Y,Temperature_C", separator=","):
    rows = (separator.join(map(str, (x, y, round(value, 3)))) for (y, x), value in np.ndenumerate(values))
    return "\n".join([heading, *rows])


CELSIUS = scene() - 273.15
FILES = {
    "FLIR": lambda: flir(scene()),
    "FLIR, little-endian header": lambda: flir(scene(), header="<"),
    "FLIR, big-endian records": lambda: flir(scene(), order=">"),
    "FLIR, PNG counts": lambda: flir(scene(), png=True),
    "float TIFF": lambda: tiff(CELSIUS.astype("f4")),
    "big-endian double TIFF": lambda: tiff(CELSIUS, byteorder=">", compression="zlib"),
    "LZW TIFF": lambda: lzw(CELSIUS.astype("f4")),
    "TIFF in centikelvin": lambda: tiff(np.rint(scene() / 0.01).astype("u2")),
    "TIFF in steps of 0.04 K": lambda: tiff(np.rint(scene() / 0.04).astype("u2")),
    "pixel list": lambda: pixel_list(CELSIUS),
    "pixel list by row": lambda: pixel_list(CELSIUS.T, "Row;Column;T [°C]", ";"),
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_scene(save, name):
    assert np.abs(read_data(save(FILES[name]())).values - CELSIUS).max() < 0.021


def test_the_case_gives_the_scale_of_counts(read):
    counts = tiff(np.rint(10 * CELSIUS + 1000).astype("u2"))
    with pytest.raises(InputError, match=r"counts on an unknown scale.*count_step"):
        read(counts, VIEW)
    readings = read(counts, VIEW + 'count_step = "0.1 K"\ncount_zero = "-100 degC"' + FLAT)
    assert readings.temperature.mean() == pytest.approx(330, abs=0.05)


@pytest.mark.parametrize(
    ("stored", "said", "key"),
    [
        ({"distance": 100.0}, "distance was set to 100 m", 'air_path = "0 m"'),
        (
            {"reflected": 571.15},
            "reflected temperature was set to 298 °C",
            'reflected_temperature = "20 degC"',
        ),
        ({"window": 0.8}, "window transmission was set to 0.8", "window_transmission = 1"),
    ],
)
def test_a_setting_left_in_the_camera_is_warned_of_and_can_be_replaced(read, save, stored, said, key):
    data = flir(scene(), **stored)
    (warning,) = inspect(save(data)).warnings
    assert warning.code == "camera_setting" and said in warning
    wrong, right = read(data, VIEW + FLAT), read(data, VIEW + key + FLAT)
    assert wrong.warnings[0].code == "camera_setting" and said in wrong.warnings[0]
    assert abs(wrong.temperature.mean() - 330) > 1
    assert (right.temperature.mean(), right.warnings) == (pytest.approx(330, abs=0.02), ())


def test_inspect_shows_the_stored_settings(save):
    found = inspect(save(flir(scene(), distance=2.0)))
    assert found.as_json()["settings"]["air_path"] == 2
    assert all(text in found.summary() for text in ("0.95", "2 m", "50 %", "window_transmission"))


@pytest.mark.parametrize(
    "data",
    [lambda: flir(scene(), top=329.3), lambda: tiff(np.minimum(scene(), 331.0).astype("f4") - 273.15)],
    ids=["stated limit", "pile"],
)
def test_saturated_pixels_are_left_out(read, data):
    readings = read(data(), 'unit = "degC"\n' + VIEW + FLAT)
    mask = readings.views[0].mask[35]
    assert set(mask[5:38]) == {Mask.SATURATED}
    assert set(mask[50:115]) == {Mask.USED}
    assert readings.warnings[0].code == "saturated_pixels"


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.IS2", b"PK\x03\x04", "Fluke image.*SmartView"),
        ("a.bmt", b"BM", "Testo image.*IRSoft"),
        ("a.jpg", b"\xff\xd8\xff\xe1\0\x0aExifDJI\0", "DJI Thermal SDK"),
        ("a.tif", tiff(np.zeros((8, 8, 3), "u1")), "is a picture"),
        ("a.tif", tiff(np.zeros((5, 8, 8), "f4")), "holds 5 frames"),
        ("a.csv", pixel_list(CELSIUS[:4, :4]) + "\n0,0,20", "line 18: this pixel is listed twice"),
    ],
)
def test_a_file_that_cannot_be_read_is_named_with_the_way_out(save, name, data, message):
    with pytest.raises(InputError, match=message):
        read_data(save(data, name))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", ["FLIR", "FLIR, PNG counts", "float TIFF", "LZW TIFF", "TIFF in centikelvin"]
)
def test_a_damaged_file_is_read_or_refused_in_one_message(save, name):
    whole, random, refused = FILES[name](), np.random.default_rng(3), 0
    for trial in range(120):
        data = np.frombuffer(whole, "u1").copy()
        data[random.integers(3, 1100 if trial % 2 else 250, 6)] = random.integers(0, 256, 6)
        try:
            image = read_data(
                save(data[: len(data) if trial % 5 else random.integers(4, len(data))].tobytes())
            )
            assert np.isfinite(image.values).any()
        except InputError:
            refused += 1
    assert 20 <= refused < 120
