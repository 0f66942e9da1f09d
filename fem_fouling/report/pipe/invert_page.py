"""The report of an inversion: the verdict first, then the evidence for it."""

from functools import partial

import numpy as np

from fem_fouling.report.core.page import (
    VERDICT_TONES,
    Block,
    Tone,
    banner,
    heading,
    key_figures,
    paragraph,
    part,
    render_page,
    shares,
    table,
)
from fem_fouling.report.pipe.blocks import cost_blocks, model_blocks, profile_blocks, section_blocks, title
from fem_fouling.report.pipe.charts.axes import aligned_chart
from fem_fouling.report.pipe.charts.fit import (
    draw_convergence,
    draw_fit,
    draw_log_fit,
    drawn_sensors,
    has_angles,
)
from fem_fouling.report.pipe.survey_blocks import camera_blocks, thermogram_blocks
from fem_fouling.results.pipe.base import layer_name, operation, place
from fem_fouling.results.pipe.invert import (
    InvertResult,
    fit_sentence,
    invert_headline,
    is_doubtful,
    stop_sentence,
    unseen_sentence,
)
from fem_fouling.results.pipe.plan import detectable
from fem_fouling.units import words

_ROWS_SET_ASIDE = 30  # about a screen; fit.csv has the rest
_LEAST_SHARE = 0.01  # of the variance; a smaller one would show no bar

# How a plant names the inputs: by the table of the case, or by the whole key.
_OWNERS = {
    "pipe": "the pipe's",
    "fouling": "the deposit's",
    "fluid": "the fluid's",
    "insulation": "the insulation's",
    "heater": "the heater's",
}
_NAMES = {
    "pipe.conductivity": "the wall's conductivity",
    "fluid.mass_flow": "the flow rate",
    "fluid.inlet_temperature": "the fluid's temperature",
    "outside.temperature": "the air's temperature",
    "outside.wind_speed": "the wind",
    "outside.emissivity": "the surface's emissivity",
    "outside.film_coefficient": "the cooling by the air",
    "outside.heat_flux": "the heat flux",
    "closure.inner_film": "factor on the heat transfer inside",
    "closure.outer_film": "factor on the cooling by the air",
    "closure.friction": "factor on the friction",
}


def render(result: InvertResult) -> str:
    layer = layer_name(result.case)
    blocks = [
        _verdict(result),
        _key_figures(result),
        *thermogram_blocks(result),
        *_thickness(result),
        part("Behind the answer", "What it means for the line, and how far it can be trusted."),
        *_operation(result),
        *_accuracy(result),
        *camera_blocks(result),
        *_fit(result),
        part("Solver details", "For whoever checks the calculation."),
        *_parameters(result),
        *section_blocks(result),
        *_convergence(result),
        *model_blocks(result),
    ]
    return render_page(title(f"{layer.capitalize()} report", result.case), result, blocks)


def _verdict(result: InvertResult) -> Block:
    text, tone = result.verdict_reason, _tone(result)
    if not result.converged:
        text += " The figures below show where it stopped. Do not base a decision on them."
    return banner(invert_headline(result), text, tone, next_step=result.next_step)


def _tone(result: InvertResult) -> Tone:
    if is_doubtful(result):
        return "doubt"
    return VERDICT_TONES[result.verdict] if layer_name(result.case) == "deposit" else "neutral"


def _key_figures(result: InvertResult) -> Block:
    tiles = []
    for label, estimate in (("Greatest", result.max_thickness), ("Mean", result.mean_thickness)):
        value, band = words.thickness_text(estimate.value), f"95 % range {words.thickness_range(estimate)}"
        if not result.converged:
            value, band = f"({value})", "not reliable"
        elif is_doubtful(result):  # the range is the answer, and the value only a point in it
            value, band = words.thickness_range(estimate), "95 % range"
        tiles.append((f"{label} thickness", value, band))
    of_deposit = layer_name(result.case) == "deposit"
    if of_deposit and result.limit_m is not None:
        reached = f"{words.percent(result.max_thickness_m / result.limit_m)} of it reached"
        note = "" if is_doubtful(result) else reached
        tiles.append(("Cleaning limit", words.amount(result.limit_m, "thickness", 4), note))
    if result.probability_over_limit is not None:
        chance = words.probability(result.probability_over_limit)
        tiles.append(("Chance of being over the limit", chance, "with the verdict's allowances"))
    if of_deposit and result.converged and (is_doubtful(result) or result.verdict == "clean"):
        least = result.detection_limit_m
        note = "a patch could be missed" if least is None else "thinnest patch that would show"
        tiles.append(("Detection limit", detectable(least), note))
    if result.measured_at:
        day, _, time = result.measured_at.partition("T")
        tiles.append(("Measured", day, time))
    return key_figures(tiles)


def _thickness(result: InvertResult) -> list[Block]:
    name = f"Thickness of the {layer_name(result.case)}"
    sentences = []
    if not is_doubtful(result) and result.verdict != "clean":
        around = "" if result.profile.theta is None else ", and θ the angle around it"
        sentences.append(f"It is thickest at {result.peak_place} (z is the distance along the pipe{around}).")
    if result.converged and result.unseen_fraction > 0:
        sentences.append(unseen_sentence(result))
        sentences.append("There the estimate only continues its surroundings, and the band is wide.")
    return [
        heading(name if result.converged else f"{name}: not converged, not reliable"),
        *([paragraph(" ".join(sentences))] if sentences else []),
        *profile_blocks(result, result.seen),
    ]


def _fit(result: InvertResult) -> list[Block]:
    if result.log:
        return _log_fit(result)
    around = has_angles(result.readings.sensors)
    caption = "A residual is the measured temperature less the calculated one. "
    caption += "" if around else "The grey band is twice the noise, and should hold 19 in 20. "
    blocks = [
        heading("Fit to the readings"),
        paragraph(fit_sentence(result)),
        aligned_chart(
            "Measured and predicted temperatures, and their differences",
            lambda figure: draw_fit(figure, result),
            height=4.8 if around else 4.0,
            caption=caption + "A pattern in the residuals means that the model misses something.",
        ),
    ]
    aside = np.flatnonzero(~result.used)
    if len(aside):
        sensors = result.readings.sensors
        rows = [
            (
                result.sensor_names[index],
                place(sensors.z[index], sensors.angles[index] if around else None),
                words.temperature_text(result.readings.temperature[index]),
                words.temperature_text(result.predicted[index]),
            )
            for index in aside[:_ROWS_SET_ASIDE]
        ]
        note = f"{words.counted(len(aside), 'reading')} took no part in the fit. fit.csv lists every reading."
        blocks.append(table(("Set aside", "Place", "Measured", "Model"), rows, caption=note))
    return blocks


def _accuracy(result: InvertResult) -> list[Block]:
    if not result.error_budget or not result.converged:
        return []
    named = {_input_name(key): share for key, share in result.error_budget.items() if share >= _LEAST_SHARE}
    caption = (
        "Each source's share of the uncertainty (the variance) of the thickness in the chart. Knowing the "
        "first better narrows the band most. Shares under 1 % are left out."
    )
    return [heading("What limits the accuracy"), shares(named, caption=caption)]


def _parameters(result: InvertResult) -> list[Block]:
    case = result.case
    rows = [
        (
            _input_name(key),
            words.uncertain_quantity(key, case.value(key), case.uncertainties[key])
            if key in case.uncertainties
            else words.MISSING,
            words.quantity(key, estimate.value, digits=4),
            words.quantity_range(key, estimate),
        )
        for key, estimate in result.parameters.items()
    ]
    if not rows or not result.converged:
        return []
    header = ("Input", "Given, ± one standard deviation", "Estimate", "95 % range")
    closures = any(key.startswith("closure.") for key in result.parameters)
    caption = "A factor corrects one of the model's own approximations: 1 leaves it as it is."
    return [
        heading("Inputs estimated with the thickness"),
        table(header, rows, caption=caption if closures else ""),
    ]


def _operation(result: InvertResult) -> list[Block]:
    """Show heat loss, pressure drop and cost, unless in doubt: they have no band of their own to say so."""
    if is_doubtful(result):
        return []
    cost = cost_blocks(result.cost, entropy=False) if result.cost and result.verdict != "clean" else []
    return [heading("Operation"), key_figures(operation(result)), *cost]


def _convergence(result: InvertResult) -> list[Block]:
    blocks = [heading("Convergence"), paragraph(stop_sentence(result))]
    if len(result.history) > 1:
        description = "Residual and greatest thickness at each iteration"
        draw = partial(draw_convergence, result=result)
        blocks.append(aligned_chart(description, draw, height=2.4, phone_height=4.6))
    return blocks


def _log_fit(result: InvertResult) -> list[Block]:
    assert result.log
    drawn, count = len(drawn_sensors(result.log)), len(result.log.sensors)
    caption = f"{drawn} of the {count} sensors are drawn; fit.csv has them all. " if drawn < count else ""
    caption += (
        "The model's curves include each sensor's estimated offset, gain, lag and slow drift. A residual is "
        "the measured temperature less the model's. The grey band is twice the noise, and should hold 19 in "
        "20."
    )
    return [
        heading("Measured and modelled curves"),
        paragraph(fit_sentence(result)),
        aligned_chart(
            "Measured and modelled temperatures in time, and their differences",
            lambda figure: draw_log_fit(figure, result),
            height=5.0,
            caption=caption,
        ),
    ]


def _input_name(key: str) -> str:
    """Return a case key as a plant would name it, for a reader who has not seen the case file."""
    table, _, name = key.partition(".")
    phrase = _NAMES.get(key) or (f"{_OWNERS[table]} {name.replace('_', ' ')}" if table in _OWNERS else key)
    return phrase[:1].upper() + phrase[1:] if " " in phrase else phrase
