"""Draw the manual's pictures from real inversions of simulated readings: python docs/images/make.py"""

import io
from pathlib import Path

from PIL import Image

import fem_fouling
from fem_fouling.report.core.figures import styled_figure
from fem_fouling.report.pipe.charts.axes import set_margins
from fem_fouling.report.pipe.survey_blocks import draw_survey

HERE = Path(__file__).resolve().parent


def survey() -> None:
    result = fem_fouling.demo("survey")
    with styled_figure(height=4.9) as figure:
        set_margins(figure)
        draw_survey(figure, result.readings.views[0], result.profile, result.max_thickness_m)
        save(figure, "survey.png")


def save(figure, name: str) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=160)
    with_palette = Image.open(picture).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    with_palette.save(HERE / name, optimize=True)


if __name__ == "__main__":
    survey()
