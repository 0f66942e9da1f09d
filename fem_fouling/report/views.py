"""A result as a matplotlib figure, a DataFrame or a notebook's display. See `results/views.py`."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial
from html import escape
from typing import TYPE_CHECKING

from fem_fouling.arrays import Column
from fem_fouling.errors import InputError
from fem_fouling.report.core.figures import Figure, house_style, plain_logarithms, styled_figure, svg_text
from fem_fouling.report.core.page import svg_address
from fem_fouling.report.exchanger.calibrate_page import draw_calibration
from fem_fouling.report.exchanger.charts import draw_deposit
from fem_fouling.report.fleet import draw_ranking, fleet_columns
from fem_fouling.report.pipe import check_page, entropy_page, identify_page, plan_page
from fem_fouling.report.pipe.charts.fit import draw_simulated
from fem_fouling.report.pipe.charts.profile import draw_thickness
from fem_fouling.report.pipe.output import tables
from fem_fouling.report.pipe.trend_page import draw_trend
from fem_fouling.results.base import Result
from fem_fouling.results.calibrate import CalibrateResult
from fem_fouling.results.exchanger import ExchangerResult
from fem_fouling.results.fleet import FleetResult
from fem_fouling.results.pipe.check import CheckResult
from fem_fouling.results.pipe.entropy import EntropyResult
from fem_fouling.results.pipe.identify import IdentifyResult
from fem_fouling.results.pipe.invert import InvertResult
from fem_fouling.results.pipe.mesh import MeshResult
from fem_fouling.results.pipe.plan import PlanResult
from fem_fouling.results.pipe.simulate import SimulateResult
from fem_fouling.results.trend import TrendResult
from fem_fouling.units.conventions import shown_in

if TYPE_CHECKING:
    from pandas import DataFrame

_SIZE = 8.0, 4.0  # inches


def plot(result: Result, figure: Figure | None) -> Figure:
    import matplotlib.figure

    if figure is not None and not isinstance(figure, matplotlib.figure.FigureBase):
        raise InputError(f"figure must be a matplotlib Figure or SubFigure, not {type(figure).__name__}.")
    draw = _drawing(result)
    if draw is None:
        raise InputError(f"this result of {result.command} has nothing to plot. {result.summary()}")
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=_SIZE, layout="constrained")
    with house_style(), shown_in(result.units):
        draw(figure)
        plain_logarithms(figure)
    return figure


def frame(result: Result) -> "DataFrame":
    import pandas

    return pandas.DataFrame(dict(_columns(result)), copy=True)


def html(result: Result) -> str:
    headline, *lines = result.summary().splitlines()
    parts = [f"<p><strong>{escape(' · '.join(filter(None, (result.tag, headline))))}</strong></p>"]
    parts += [f"<p>{escape(line)}</p>" for line in lines if line]
    parts += [f"<p><strong>Warning:</strong> {escape(text)}</p>" for text in result.warnings]
    if draw := _drawing(result):
        with shown_in(result.units), styled_figure(_SIZE[1]) as figure:
            draw(figure)
            picture = svg_address(svg_text(figure))
        parts.append(f'<img alt="Chart of the result" src="{picture}">')
    return f"<div>{''.join(parts)}</div>"


def _drawing(result: Result) -> Callable[[Figure], object] | None:
    """Return the function that draws the chief chart of the result's report, if it has one."""
    match result:
        case InvertResult():
            return partial(draw_thickness, case=result.case, profile=result.profile, seen=result.seen)
        case SimulateResult() if result.log or len(result.readings.sensors):
            return partial(draw_simulated, result=result)
        case PlanResult():
            return partial(plan_page.draw_placement, result=result)
        case CheckResult() if any(result.taylor_remainders_K):
            return partial(check_page.draw_taylor, result=result)
        case EntropyResult():
            return partial(entropy_page.draw_terms, result=result)
        case IdentifyResult():
            return partial(identify_page.draw_fit, result=result)
        case ExchangerResult() if result.assessment:
            return partial(draw_deposit, result=result)
        case TrendResult():
            return partial(draw_trend, result=result)
        case CalibrateResult():
            return partial(draw_calibration, result=result)
        case FleetResult():
            return partial(draw_ranking, result=result)
    return None


def _columns(result: Result) -> Mapping[str, Column]:
    match result:
        case InvertResult() | SimulateResult() | PlanResult():
            return next(iter(tables(result).values()))
        case CheckResult():
            return {"step": result.taylor_steps, "remainder [K]": result.taylor_remainders_K}
        case EntropyResult():
            clean, fouled = asdict(result.clean), asdict(result.fouled)
            return {"pipe": ["clean", "fouled"]} | {name: [clean[name], fouled[name]] for name in clean}
        case IdentifyResult():
            return identify_page.fit_columns(result)
        case ExchangerResult():
            return result.history
        case TrendResult(inversions=surveys):
            return {
                "time": [survey.measured_at for survey in surveys],
                "max_thickness [m]": [survey.max_thickness.value for survey in surveys],
                "lower [m]": [survey.max_thickness.lower for survey in surveys],
                "upper [m]": [survey.max_thickness.upper for survey in surveys],
                "mean_thickness [m]": [survey.mean_thickness.value for survey in surveys],
            }
        case CalibrateResult():
            return {"fouling_resistance [m2 K/W]": result.resistance, "thickness [m]": result.thickness}
        case FleetResult():
            return fleet_columns(result)
        case MeshResult():
            return {"region": list(result.cells), "cells": list(result.cells.values())}
    raise NotImplementedError(f"{type(result).__name__} has no table")
