import ht
import numpy as np
import pytest

from fem_fouling.models.exchanger.mean_difference import correction_factor, log_mean


def factor(*temperatures, shells=1):
    return correction_factor(*np.array(temperatures, dtype=float)[:, None], shells)[0]


def test_the_log_mean_is_smooth_through_equal_end_differences():
    assert log_mean(np.array([50.0, 50 + 1e-11, 100]), np.full(3, 50.0)) == pytest.approx(
        [50, 50, 50 / np.log(2)]
    )


def test_crossed_ends_have_no_log_mean():
    assert np.isnan(log_mean(np.array([-1.0, -2.0, 0.0]), np.array([5.0, -3.0, 4.0]))).all()


@pytest.mark.parametrize(
    ("temperatures", "shells", "expected"),
    [((100, 60, 30, 70), 1, 0.5349), ((100, 60, 30, 70), 2, 0.9209), ((330, 240, 200, 260), 1, 0.422)],
)
def test_f_has_its_check_values(temperatures, shells, expected):
    assert factor(*temperatures, shells=shells) == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize("shells", [1, 2, 4])
def test_f_agrees_with_fakheris_formula(shells):
    for drop, rise in np.random.default_rng(0).uniform(2, 38, (40, 2)):
        temperatures = (100, 100 - drop, 20, 20 + rise)
        assert factor(*temperatures, shells=shells) == pytest.approx(ht.F_LMTD_Fakheri(*temperatures, shells))


def test_f_is_one_against_a_condensing_stream():
    assert factor(120, 120, 20, 90) == pytest.approx(1)


def test_f_is_undefined_beyond_the_reach_of_one_shell():
    assert np.isnan(factor(100, 40, 30, 90))
