"""`plot`, `to_frame` and the notebook's display."""

import pickle

import made_up_results as made_up
import numpy as np
import pytest
from matplotlib.figure import Figure
from support import run_python

import fem_fouling
from fem_fouling.caution import Caution
from fem_fouling.report.pipe.charts.profile import draw_cuts


def test_plot_draws_the_thickness_on_the_callers_figure_in_the_results_units():
    result, figure = made_up.inverted(units="us"), Figure()
    assert result.plot(figure) is figure
    (axes,) = figure.axes
    assert axes.get_ylabel() == "Deposit thickness [in]"
    assert axes.lines[0].get_ydata().max() == pytest.approx(2.4 / 25.4)


@pytest.mark.parametrize(
    ("result", "heading", "rows"),
    [
        (made_up.inverted(True), "upper [m]", 101 * 36),
        (made_up.simulated(), "temperature [K]", 15),
        (made_up.planned(), "z [m]", 15),
        (made_up.checked(), "remainder [K]", 3),
        ("calibrate", "thickness [m]", 4),
        ("entropy", "heat_loss_W", 2),
        ("identify", "residual [K]", 40),
        ("exchanger", "thickness [m]", 1440),
    ],
    ids=lambda value: getattr(value, "command", value),
)
def test_each_result_has_a_table_and_a_chart(result, heading, rows):
    result = fem_fouling.demo(result) if isinstance(result, str) else result
    assert result.to_frame()[heading].shape == (rows,)
    assert any(axes.has_data() for axes in result.plot(Figure()).axes)


def test_the_cuts_of_a_3d_report_start_at_the_thickest_point_that_was_seen():
    result, figure = made_up.inverted(True), Figure()
    draw_cuts(figure, result.case, result.profile, np.broadcast_to(np.arange(36) // 6 == 1, (101, 36)))
    assert figure.axes[0].get_title() == "At 60° around"


def test_changing_the_frame_leaves_the_result_as_it_was():
    result = made_up.inverted()
    frame = result.to_frame()
    frame.loc[:, "thickness [m]"] = 0.0
    assert np.max(result.profile.thickness) == pytest.approx(2.4e-3)


def test_a_notebook_shows_the_verdict_the_warnings_as_text_and_a_chart():
    shown = made_up.inverted(warnings=(Caution("trial", "<b>hot</b>"),), tag="<i>")._repr_html_()
    assert shown.index("&lt;i&gt; · Over the limit") < shown.index("&lt;b&gt;hot") < shown.index("<img")


def test_a_result_from_another_process_can_show_itself(tmp_path):
    (tmp_path / "result").write_bytes(pickle.dumps(made_up.inverted()))
    done = run_python("import pickle; print(len(pickle.load(open('result', 'rb')).to_frame()))", cwd=tmp_path)
    assert done.stdout == "101\n", done.stderr


def test_what_is_no_figure_is_refused():
    with pytest.raises(fem_fouling.InputError, match="not Axes"):
        made_up.inverted().plot(Figure().subplots())
