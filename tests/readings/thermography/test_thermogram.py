"""Simulated frames, drawn forward from points on the pipe and so independent of the projection."""

import io

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from support import REFERENCE
from surveys.camera import fresnel

from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.errors import InputError
from fem_fouling.readings.pipe_readings import load_readings
from fem_fouling.readings.thermography.radiometry import LONG_WAVE, Settings, uncorrected

LENGTH, RADIUS, PIXEL = 0.15, 0.0145, 0.0005
VIEW = "start = [10, 40]\nend = [310, 40]\n"
KEYS = f'unit = "K"\n[readings.image]\n{VIEW}'
FLAT = '[model]\ngeometry = "axisymmetric"'


def surface(z, theta):
    return 325 + 8 * np.sin(z / 0.02) + 3 * np.cos(theta - 1)


def frame(temperature=surface, facing=0.0, distance=1e4):
    """A pinhole camera's 321 × 81 view, with z to the right."""
    theta = facing + np.linspace(-1.35, 1.35, 5000)
    point = RADIUS * np.column_stack([np.cos(theta), np.sin(theta), 0 * theta])
    toward_camera = np.array([np.cos(facing), np.sin(facing), 0])
    up = np.cross(toward_camera, [0, 0, 1])
    scale = distance / (distance - point @ toward_camera) / PIXEL
    row = 40 - scale * (point @ up)
    theta, scale = (np.interp(np.arange(81), row, each, np.nan, np.nan)[:, None] for each in (theta, scale))
    z = (np.arange(321) - 160) / scale
    facing_cosine = distance * np.cos(theta - facing) - RADIUS
    cosine = facing_cosine / np.sqrt(facing_cosine**2 + (distance * np.sin(theta - facing)) ** 2 + z**2)
    air, wall = (1 / np.expm1(1438.8 / each) for each in (293.15, temperature(LENGTH / 2 + z, theta)))
    return np.nan_to_num(1438.8 / np.log1p(1 / (air + fresnel(cosine, 1.5) * (wall - air))), nan=293.15)


def corrected(shown, assumed, actual):
    """For two pairs of an emissivity and a reflected temperature."""
    assumed, actual = (Settings(*pair).over(uncorrected(293.0)) for pair in (assumed, actual))
    return LONG_WAVE.surface_temperature(LONG_WAVE.signal(shown, assumed), actual)


def csv(pixels, noise=0.0):
    text = io.StringIO()
    np.savetxt(text, pixels + np.random.default_rng(2).normal(0, noise, pixels.shape), "%.3f", ",")
    return text.getvalue()


def errors(readings):
    return readings.temperature - surface(readings.sensors.z, readings.sensors.theta)


@pytest.fixture(scope="module")
def front():
    return frame()


def test_the_reference_thermogram_agrees_with_the_other_solvers_wall_within_its_noise():
    readings = load_readings(*load_pipe_case(REFERENCE / "wax-thermogram" / "case.toml"))
    exact = CubicSpline(*np.loadtxt(REFERENCE / "wax-laminar" / "exact.csv", delimiter=",", skiprows=1).T)
    assert (len(readings.sensors), readings.sensors.theta, readings.warnings) == (60, None, ())
    assert (
        np.sqrt(np.mean((readings.temperature - exact(readings.sensors.z)) ** 2))
        < readings.noise.min()
        < 0.02
    )


def test_bins_do_not_flatten_a_curved_profile(read, front):
    assert np.abs(errors(read(csv(front), KEYS))).max() < 0.003  # a plain mean is 0.03 K off


def test_the_noise_of_a_bin_is_found_from_the_pixels(read, front):
    readings = read(csv(front, 0.2), KEYS)
    assert 0.7 < np.std(errors(readings) / readings.noise) < 1.1
    assert readings.warnings == ()


def test_an_upright_pipe_gives_the_same_surface(read, front):
    keys = 'unit = "K"\n[readings.image]\nstart = [40, 310]\nend = [40, 10]'
    assert np.abs(errors(read(csv(np.rot90(front)), keys))).max() < 0.003


def test_a_near_cameras_perspective_is_undone(read):
    text = csv(frame(distance=0.3))
    assert np.abs(errors(read(text, KEYS + 'distance = "0.3 m"'))).max() < 0.003
    assert np.abs(errors(read(text, KEYS))).max() > 0.5


def test_a_view_of_part_of_the_pipe_covers_that_part(read, front):
    keys = (
        'unit = "K"\n[readings.image]\nstart = [10, 40]\nend = [110, 40]\nstart_z = "50 mm"\nend_z = "100 mm"'
    )
    readings = read(csv(front[:, 100:220]), keys)
    assert 0.05 < readings.sensors.z.min() < readings.sensors.z.max() < 0.1
    assert np.abs(errors(readings)).max() < 0.003


def test_three_views_join_around_the_pipe(save, pipe):
    keys = 'unit = "K"\n'
    for facing in (0, 120, -120):
        save(csv(frame(facing=np.radians(facing))), f"{facing}.csv")
        keys += f'[[readings.image]]\nfile = "{facing}.csv"\n{VIEW}facing = "{facing} deg"\n'
    readings = load_readings(*pipe(keys))
    assert np.abs(errors(readings)).max() < 0.003
    assert np.histogram(readings.sensors.theta, 12, (0, 2 * np.pi))[0].min() > 0
    assert [view.name for view in readings.views] == ["0.csv", "120.csv", "-120.csv"]
    assert readings.views[0].outline == pytest.approx(np.array([[10, 11], [310, 11], [310, 69], [10, 69]]))


def test_dead_pixels_do_not_move_their_bins(read, front):
    pixels = front.copy()
    pixels[40, 100], pixels[30, 200] = 400, np.nan
    assert np.abs(errors(read(csv(pixels), KEYS + "\n"))).max() < 0.02


def test_variation_around_an_axisymmetric_pipe_is_warned_of(read, front):
    assert read(csv(front, 0.1), KEYS + FLAT).warnings[0].code == "varies_around_pipe"


def test_an_outline_that_misses_the_pipe_is_warned_of(read, front):
    warnings = read(csv(front, 0.1), KEYS.replace("40]", "52]")).warnings
    assert warnings[0].code == "pipe_outline" and "readings.image.start and end" in warnings[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (KEYS.replace('unit = "K"', ""), r"names no unit.*readings\.unit"),
        (KEYS.replace('"K"', '"degC"'), "would in K"),
        (KEYS.replace("[310, 40]", "[40, 310]"), r"readings\.image\.end = \[40, 310\] lies outside"),
        (KEYS.replace("[310, 40]", "[12, 40]"), "too few valid pixels"),
        (KEYS.replace("[310, 40]", "[310]"), r"readings\.image\.end: must be a pixel"),
        (KEYS.replace("end = [310, 40]", ""), r"readings\.image\.end is missing"),
        (KEYS + "emissivity = 0.8", r"readings\.image\.camera_emissivity"),
        ('unit = "K"', r"Add \[readings\.image\]"),
        (f'unit = "K"\n[[readings.image]]\n{VIEW}emisivity = 1', r'image\[0\]\.emisivity.*"emissivity"'),
    ],
)
def test_a_view_that_cannot_be_placed_or_read_names_the_key(read, front, keys, message):
    with pytest.raises(InputError, match=message):
        read(csv(front), keys)


def by_plancks_law(shown, assumed, actual):
    """What `corrected` should give for a camera that sees from 7.5 to 13 µm."""
    wavelength, kelvin = np.linspace(7.5, 13, 200)[:, None], np.linspace(280, 400, 500)
    band = CubicSpline(kelvin, np.sum(wavelength**-5 / np.expm1(14388 / (wavelength * kelvin)), axis=0))
    received = assumed[0] * band(shown) + (1 - assumed[0]) * band(assumed[1])
    return np.interp((received - (1 - actual[0]) * band(actual[1])) / actual[0], band(kelvin), kelvin)


def test_the_emissivity_correction_agrees_with_plancks_law_over_the_cameras_band():
    shown = by_plancks_law(340.0, (0.8, 303.0), (0.95, 293.0))
    assert shown < 337
    assert corrected(np.array([shown]), (0.95, 293.0), (0.8, 303.0)) == pytest.approx(340, abs=0.05)


def test_the_correction_starts_from_the_settings_in_the_files_header(read):
    header = "Parameters:,Emissivity:,0.95\n,Refl. temp.:,293 K\n\n"
    readings = read(header + csv(np.full((81, 321), 330.0)), KEYS + "emissivity = 0.8")
    shown = readings.temperature - readings.views[0].patches.falloff
    assert shown == pytest.approx(float(corrected(np.array(330.0), (0.95, 293), (0.8, 293))))
    rise = by_plancks_law(330.0, (0.95, 293.0), (0.8, 293.0)) - 330
    assert shown - 330 == pytest.approx(rise, rel=0.02)  # one wavelength stands for the band
