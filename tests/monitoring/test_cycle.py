import ht
import numpy as np
import pytest
from scipy.optimize import brentq

from fem_fouling.case.exchanger.unit import ExchangerTable
from fem_fouling.inference.growth.forecast import fit_growth
from fem_fouling.inference.growth.series import DAY, Series
from fem_fouling.monitoring.costs import best_cycle, effectiveness

DAYS = np.linspace(0, 100, 30)


def best_day(curve, cleaning, downtime=0.0):
    """The loss per day is the deposit itself."""
    series = Series(DAYS * DAY, curve(DAYS), 1e-6 * np.eye(DAYS.size), 0.05 * curve(DAYS))
    cycle = best_cycle(fit_growth(series), 0.0, lambda deposit: deposit / DAY, cleaning, downtime * DAY)
    return np.array([cycle.best, cycle.earliest, cycle.latest]) / DAY


@pytest.mark.parametrize(("cleaning", "downtime"), [(200, 0), (200, 10), (8, 0)])
def test_a_loss_that_grows_linearly_has_the_closed_form(cleaning, downtime):
    """T = √(D² + 2 C / a) − D, and a 5 % error of scale moves a by ±9.8 %."""
    slopes = 0.01 * np.array([1, 1.098, 0.902])
    expected = np.sqrt(downtime**2 + 2 * cleaning / slopes) - downtime
    found = best_day(lambda day: 0.01 * day, cleaning, downtime)
    assert found[0] == pytest.approx(expected[0], rel=1e-3)
    assert found[1] == pytest.approx(expected[1], rel=0.02)
    assert found[2] >= 0.99 * expected[2]


def test_falling_rate_growth_has_the_closed_form_of_a_square_root():
    """For l = a √t, T = (3 C / a)^(2/3)."""
    assert best_day(lambda day: 0.1 * np.sqrt(day), 90)[0] == pytest.approx(2700 ** (2 / 3), rel=0.02)


def test_asymptotic_growth_pays_only_if_a_cleaning_costs_less_than_the_final_loss_times_the_time_constant():
    def curve(day):
        return -np.expm1(-day / 40)

    expected = 40 * brentq(lambda x: 1 - (1 + x) * np.exp(-x) - 30 / 40, 0.1, 20)
    assert best_day(curve, 30)[0] == pytest.approx(expected, rel=0.02)
    assert np.isinf(best_day(curve, 50)).all()


@pytest.mark.parametrize(
    ("unit", "subtype"),
    [
        ({}, {"subtype": "counterflow"}),
        ({"flow": "parallel"}, {"subtype": "parallel"}),
        ({"tube_passes": 2}, {"subtype": "S&T"}),
        ({"tube_passes": 4, "shells": 3}, {"subtype": "S&T", "n_shell_tube": 3}),
    ],
)
def test_the_effectiveness_is_that_of_ht(unit, subtype):
    units, ratios = np.array([0.1, 1, 3, 2]), np.array([0.2, 0.999, 0.6, 0])
    expected = [ht.effectiveness_from_NTU(n, r, **subtype) for n, r in zip(units, ratios, strict=True)]
    assert effectiveness(units, ratios, ExchangerTable(**unit)) == pytest.approx(expected)
