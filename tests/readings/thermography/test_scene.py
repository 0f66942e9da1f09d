"""Marks, fittings and the pipe itself, in frames from the independent camera of the verification."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from support import ROOT
from surveys.camera import Mark, Shot, frame
from surveys.line import Fin, Line

from fem_fouling.errors import InputError
from fem_fouling.readings.data_file import read_data
from fem_fouling.readings.thermography.scene.locate import find_pipes
from fem_fouling.readings.thermography.view import Mask

LINE = Line(0.15, 0.0125, 0.0145, 16, 0.2, {}, 293.15, None)
SHOT = Shot((100, 240), (10, 42), (230, 58), 0.0, noise=0.05)
KEYS = 'unit = "K"\n[readings.image]\n'
PLACED = KEYS + "start = [10, 42]\nend = [230, 58]\n"


def wall(z, theta):
    return 345 - 9 * np.exp(-(((z - 0.07) / 0.025) ** 2)) * (1 + 0.2 * np.sin(theta))


def shoot(marks=(), surface=wall, line=LINE, shot=SHOT):
    return frame(line, surface, marks, shot, np.random.default_rng(4))


def text(kelvin):
    return "\n".join(",".join(f"{value:.2f}" for value in row) for row in kelvin)


def worst(readings, surface=wall):
    return np.abs(readings.temperature - surface(readings.sensors.z, readings.sensors.theta)).max()


MARKS = {
    "label": Mark(lambda z, theta: (abs(z - 0.03) < 0.01) & (abs(theta) < 0.5), 0.5),
    "faint scuff on a slope": Mark(lambda z, theta: np.hypot((z - 0.09) / 0.012, theta / 0.6) < 1, 0.925),
    "sleeve": Mark(lambda z, theta: abs(z - 0.11) < 0.02, 0.8),
    "sleeve to the end": Mark(lambda z, theta: z > 0.06, 0.7),
    "slanting cable": Mark(lambda z, theta: abs(z - 0.055 - 0.01 * theta) < 0.0006, 0.2),
    "tracer cable": Mark(lambda z, theta: abs(theta - 0.2) < 0.04, 0.3),
    "cable at the limb": Mark(lambda z, theta: abs(theta - 0.85) < 0.06, 0.6),
    "black tape": Mark(lambda z, theta: (abs(z - 0.03) < 0.006) & (abs(theta) < 0.4), 0.99),
}


@pytest.mark.parametrize("name", MARKS)
def test_a_mark_is_masked_and_the_rest_reads_true(read, name):
    readings = read(text(shoot([MARKS[name]])), PLACED)
    assert worst(readings) < 0.25
    assert 0.02 < readings.views[0].masked["surface marks"] < 0.7
    assert not readings.fittings


def test_a_mark_on_a_cold_line_is_masked(read):
    def cold(z, theta):
        return 611 - wall(z, theta)

    readings = read(text(shoot([MARKS["label"]], cold)), PLACED)
    assert worst(readings, cold) < 0.25


def test_a_deposit_that_ends_in_a_step_is_not_taken_for_a_sleeve(read):
    def stepped(z, theta):
        """The fin equation's solution, with the reaches √(k t R) of a clean wall and of 2 mm of wax."""
        clean, fouled = 0.004, 0.013
        edge = z - 0.07
        share = np.where(edge < 0, clean * np.exp(edge / clean), clean + fouled * -np.expm1(-edge / fouled))
        return 345 - 22 * share / (clean + fouled)

    assert (
        read(text(shoot(surface=stepped)), PLACED).views[0].masked.get("surface marks", 0) < 0.06
    )  # the corner itself


def test_a_box_is_ignored_whichever_corners_are_given(read):
    mask = read(text(shoot()), PLACED + "ignore = [[90, 60, 60, 40]]").views[0].mask
    assert set(mask[40:61, 60:91].ravel()) == {Mask.IGNORED}
    assert np.count_nonzero(mask == Mask.IGNORED) == 21 * 31


def test_a_flange_that_the_case_omits_is_found_and_one_that_it_lists_is_not_warned_of(read):
    frame_text = text(shoot(line=replace(LINE, fins=(Fin("flange", 0.11, 0.12, 0.008),))))
    untold = read(frame_text, PLACED)
    assert (untold.fittings[0].start, untold.fittings[0].end) == pytest.approx((0.11, 0.12), abs=0.001)
    assert untold.warnings[0].code == "unlisted_fitting" and "flange" in untold.warnings[0]
    told = read(frame_text, PLACED + '[[fittings]]\nkind = "flange"\nstart = "110 mm"\nend = "120 mm"')
    assert (len(told.fittings), told.warnings) == (1, ())


def test_a_clamp_within_the_outline_is_known_by_the_heat_that_it_draws(read):
    def drawn(z, theta):
        return wall(z, theta) - 2 * np.exp(-np.maximum(abs(z - 0.12) - 0.004, 0) / 0.004)

    clamp = Mark(lambda z, theta: abs(z - 0.12) < 0.004, 0.6)
    (found,) = read(text(shoot([clamp], drawn)), PLACED).fittings
    assert (found.start + found.end) / 2 == pytest.approx(0.12, abs=0.002)


def test_an_axis_that_is_two_pixels_off_is_put_right(read):
    assert worst(read(text(shoot()), KEYS + "start = [10, 44]\nend = [230, 57]")) < 0.25


@pytest.mark.parametrize(
    "turn", [lambda each: each, np.transpose, np.negative], ids=["level", "upright", "cold"]
)
def test_the_pipe_is_found(turn):
    found = find_pipes(turn(shoot([MARKS["sleeve"]]))).pipe
    ends = np.array([found.start, found.end])[:, :: -1 if turn is np.transpose else 1]
    assert ends == pytest.approx(np.array([[0, 41.3], [239, 58.7]]), abs=0.5)
    assert found.width == pytest.approx(42.6, abs=1.5)


def test_a_found_pipe_takes_its_scale_from_its_diameter(read):
    readings = read(text(shoot()[:, 10:180]), KEYS)
    assert readings.sensors.z.max() == pytest.approx(0.114, abs=0.003)
    assert worst(readings) < 0.4
    assert readings.warnings[0].code == "pipe_found"


def test_two_pipes_get_a_question(read):
    with pytest.raises(InputError, match=r"Which is it\?") as caught:
        read(text(np.vstack([shoot(), shoot()])), KEYS)
    assert "start = [0, 41]" in str(caught.value) and "start = [0, 141]" in str(caught.value)


def test_a_real_cluttered_scene_gets_candidates_and_no_choice():
    path = ROOT.parent / "shared" / "samples" / "flir_t420_steam_pipes.jpg"
    search = find_pipes(read_data(path).values) if path.exists() else pytest.skip("the sample is not at hand")
    assert search.candidates
    assert search.pipe is None


def thin():
    kelvin = np.full((100, 240), 293.15)
    kelvin[49:52] = 345
    return ndimage.gaussian_filter(kelvin, 0.6) + np.random.default_rng(0).normal(0, 0.05, kelvin.shape)


BARE = np.random.default_rng(0).normal(293.15, 0.05, (100, 240)) + np.linspace(0, 2, 100)[:, None]
FOIL = Mark(lambda z, theta: z > 0.008, 0.2)


@pytest.mark.parametrize(
    ("kelvin", "keys", "message"),
    [
        (lambda: BARE, KEYS, "no pipe was found"),
        (lambda: BARE, PLACED, "no pipe shows between"),
        (thin, KEYS, "only 3 pixels wide"),
        (thin, KEYS + "start = [10, 50]\nend = [26, 50]", "only 3 pixels wide"),
        (thin, KEYS + "start = [10, 50]\nend = [230, 50]", "only 3 pixels wide"),
        (shoot, PLACED + "ignore = [[0, 0, 220, 99]]", r"nearly all of the pipe is masked \(ignored boxes 9"),
        (shoot, PLACED + "ignore = [0, 0, 239, 99]", r"masked \(ignored boxes 100 %"),
        (lambda: shoot([FOIL]), PLACED, r"nearly all of the pipe is masked \(surface marks 9"),
        (lambda: np.minimum(shoot(), 330), PLACED, "saturated pixels 100 %.*wider range"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_frame_that_cannot_be_used_gets_one_clear_message(read, kelvin, keys, message):
    with pytest.raises(InputError, match=message):
        read(text(kelvin()), keys)


def test_contact_readings_follow_the_patches_with_their_own_noise(read, save):
    contact = '[[readings.contact]]\nz = "0.1 m"\ntemperature = "68 degC +/- 0.1 K"'
    save(text(shoot()), "view.csv")
    readings = read(
        "z [mm],theta [deg],temperature [degC]\n20,10,70", PLACED + 'file = "view.csv"\n' + contact
    )
    assert readings.temperature[-2:] == pytest.approx([343.15, 341.15])
    assert readings.noise[-2:] == pytest.approx([0.3, 0.1])
    assert readings.warnings[-1].code == "assumed_value"
    assert len(readings.sensors) == len(readings.views[0].patches.row) + 2
