"""The table and the page of `fleet`."""

from urllib.parse import quote

import numpy as np

from fem_fouling.arrays import Column
from fem_fouling.report.core.figures import BLUE, GREY, RED, Figure
from fem_fouling.report.core.page import VERDICT_TONES, Block, Tone, banner, heading, paragraph, render_page
from fem_fouling.results.fleet import STANDINGS, FleetEntry, FleetResult, Standing, fleet_headline, tally
from fem_fouling.units import words

_MOST_BARS, _LONGEST_NAME = 20, 30  # bars, and letters of a name, that stay legible in one chart


def fleet_columns(result: FleetResult) -> dict[str, Column]:
    entries = result.cases

    def numbers(values: list[float | None]) -> Column:
        return np.array(values, dtype=float)

    def text(name: str) -> Column:
        return [getattr(entry, name) or "" for entry in entries]

    ranges = {"thickness [m]": "value", "lower [m]": "lower", "upper [m]": "upper"}
    return {
        **{name: text(name) for name in ("case", "tag", "verdict")},
        "probability_over_limit": numbers([entry.probability_over_limit for entry in entries]),
        **{
            name: numbers([getattr(entry.thickness, end, None) for entry in entries])
            for name, end in ranges.items()
        },
        "limit [m]": numbers([entry.limit_m for entry in entries]),
        **{name: text(name) for name in ("limit_date", "measured_at", "kind", "reason", "next_step")},
        "warnings": np.array([len(entry.warnings) for entry in entries]),
        "report": text("report"),
    }


def fleet_page(result: FleetResult) -> str:
    failed = [entry for entry in result.cases if entry.verdict == "failed"]
    ranked = result.cases[: len(result.cases) - len(failed)]
    open_question = failed or any(entry.verdict == "undetermined" for entry in ranked)
    tone = "doubt" if open_question and result.verdict != "over_limit" else tone_of(result.verdict)
    blocks = [banner(fleet_headline(result), tally(result), tone)]
    for entries, name, note in (
        (ranked, "Most urgent first", "Each bar is the probability that the deposit is over its limit."),
        (failed, "Failed", "Nothing is known about these. Any of them may be over its limit."),
    ):
        if entries:
            blocks += [heading(name), paragraph(note), Block("ranking", {"rows": list(map(_row, entries))})]
    return render_page("Fleet ranking", result, blocks)


def draw_ranking(figure: Figure, result: FleetResult) -> None:
    entries, axes = result.cases[:_MOST_BARS], figure.subplots()
    names = [e.name if len(e.name) <= _LONGEST_NAME else "…" + e.name[1 - _LONGEST_NAME :] for e in entries]
    chances = [100 * (entry.probability_over_limit or 0.0) for entry in entries]
    colours = [RED if entry.verdict == "over_limit" else BLUE for entry in entries]
    bars = axes.barh(range(len(entries)), chances, color=colours, tick_label=names)
    axes.bar_label(bars, [STANDINGS[entry.verdict] for entry in entries], padding=4, color=GREY)
    axes.set(xlim=(0, 125), xticks=range(0, 101, 25), xlabel="Probability of being over the limit [%]")
    axes.invert_yaxis()
    axes.grid(False, axis="y")


def tone_of(standing: Standing) -> Tone:
    return "doubt" if standing == "failed" else VERDICT_TONES[standing]


def facts(entry: FleetEntry) -> list[str]:
    """Return the entry's figures, each in a few words."""
    found: list[str] = [entry.kind] if entry.kind else []
    if entry.thickness:
        found.append(f"deposit {words.thickness_range(entry.thickness)}")
    if entry.limit_m:
        found.append(f"limit {words.thickness_text(entry.limit_m)}")
    if entry.limit_date:
        found.append(f"limit date {entry.limit_date}")
    if entry.measured_at:
        found.append(f"measured {entry.measured_at.partition('T')[0]}")
    return [*found, words.counted(len(entry.warnings), "warning")] if entry.warnings else found


def _row(entry: FleetEntry) -> dict[str, object]:
    chance = entry.probability_over_limit
    unranked = "" if entry.verdict == "failed" else "no limit" if entry.limit_m is None else words.MISSING
    advice = {"failed": entry.reason, "undetermined": entry.next_step or entry.reason}
    return {
        "name": entry.name,
        "link": entry.report and quote(entry.report),
        "tone": tone_of(entry.verdict),
        "verdict": STANDINGS[entry.verdict].capitalize(),
        "width": None if chance is None else round(100 * chance, 1),
        "chance": unranked if chance is None else words.probability(chance),
        "facts": " · ".join([*facts(entry), *([entry.case] if entry.tag else [])]),
        "advice": advice.get(entry.verdict),
    }
