"""One self-contained HTML page from small blocks. All text given to a block is shown as text.

The look of each block is the macro of its name in assets/blocks.html. Jinja loads when a page is rendered.
"""

import base64
import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from fem_fouling.inference.verdict import Verdict
from fem_fouling.report.core.json_text import plain, versions
from fem_fouling.results.base import Result
from fem_fouling.units import words

if TYPE_CHECKING:
    from jinja2 import Template

type Tone = Literal["good", "caution", "alarm", "doubt", "neutral"]
type Tile = tuple[str, str] | tuple[str, str, str]  # a label, a value, and perhaps a note

VERDICT_TONES: Mapping[Verdict, Tone] = {
    "clean": "good",
    "fouled": "caution",
    "over_limit": "alarm",
    "undetermined": "doubt",
}


@dataclass(frozen=True)
class Block:
    macro: str
    arguments: Mapping[str, Any]


def banner(headline: str, text: str = "", tone: Tone = "neutral", *, next_step: str | None = None) -> Block:
    """Return the block of the answer, its reason and what to do. The result's warnings go under it."""
    return Block("banner", {"headline": headline, "text": text, "tone": tone, "next_step": next_step})


def key_figures(figures: Iterable[Tile]) -> Block:
    return Block("key_figures", {"figures": list(figures)})


def heading(text: str) -> Block:
    return Block("heading", {"text": text})


def part(title: str, text: str = "") -> Block:
    """Start a part of the page. What precedes the first is the page's lead, which `serve` shows."""
    return Block("part", {"title": title, "text": text})


def paragraph(text: str) -> Block:
    return Block("paragraph", {"text": text})


def table(header: Sequence[str], rows: Iterable[Sequence[str]], *, caption: str = "") -> Block:
    return Block("table", {"header": header, "rows": list(rows), "caption": caption})


def shares(fractions: Mapping[str, float], *, caption: str = "") -> Block:
    """Return a block with a bar for each part of a whole, the largest first."""
    ranked = sorted(fractions.items(), key=lambda item: -item[1])
    rows = [(name, round(100 * share, 1), words.percent(share)) for name, share in ranked]
    return Block("shares", {"rows": rows, "caption": caption})


def figure(svg: str, description: str, *, narrow: str = "", caption: str = "") -> Block:
    """Return a picture, described for those who cannot see it. `figures.chart` makes one with matplotlib.

    `narrow` takes its place on a phone.
    """
    sources = {"source": svg_address(svg), "narrow": narrow and svg_address(narrow)}
    return Block("figure", sources | {"description": description, "caption": caption})


def svg_address(svg: str) -> str:
    """Return the picture as a data URL, which needs no other file."""
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode(errors="replace")).decode()


def case_name(file: Path) -> str:
    """Return what a case is called. Most files are case.toml, so their folders tell them apart."""
    return file.absolute().parent.name if file.stem == "case" else file.stem


def render_page(title: str, result: Result, blocks: Iterable[Block]) -> str:
    """Return the page of the blocks, with the result's warnings near the top and its inputs at the end."""
    ordered = list(blocks)
    if result.warnings:
        place = 1 if ordered and ordered[0].macro == "banner" else 0
        ordered.insert(place, Block("warnings", {"messages": result.warnings}))
    places = {
        name: [i for i, block in enumerate(ordered) if block.macro == name] for name in ("part", "heading")
    }
    lead = (places["part"] or places["heading"][1:] or [len(ordered)])[0]  # without parts, the first section
    inputs: dict[str, list[tuple[str, str]]] = {}
    for key, text in words.settings(plain(result.inputs)):
        group, name = key.split(".", 1) if "." in key else ("", key)
        inputs.setdefault(group, []).append((name, text))
    return _template().render(
        title=f"{result.tag} · {title}" if result.tag else title,
        command=result.command,
        written=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z"),
        lead=ordered[:lead],
        blocks=ordered[lead:],
        inputs=inputs,
        warned=bool(result.warnings),
        versions=versions(),
    )


@functools.cache
def _template() -> "Template":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fem_fouling.report.core", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")
