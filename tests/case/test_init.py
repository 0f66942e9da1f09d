import re

import pytest

from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.commands.init import init
from fem_fouling.errors import InputError


@pytest.mark.parametrize("template", ["pipe", "pipe-3d", "plant", "thermogram", "insulation"])
def test_a_pipe_template_is_commented_and_valid(template, tmp_path):
    path = init(template, output=tmp_path / "new.toml")
    assert path.read_text(encoding="utf-8").startswith("# ")
    case, _ = load_pipe_case(path)
    assert (case.reynolds > 1e4) == (template == "plant")


def test_the_lines_that_the_pipe_template_offers_are_valid_too(tmp_path):
    path = init(output=tmp_path)
    path.write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", path.read_text(encoding="utf-8")), encoding="utf-8")
    case, _ = load_pipe_case(path)
    assert (case.insulation.thickness, case.pipe.upstream_length) == (0.03, 2)


def test_init_never_overwrites(tmp_path):
    (tmp_path / "case.toml").write_text("mine")
    with pytest.raises(InputError, match="never overwrites"):
        init(output=tmp_path / "case.toml")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_an_unknown_template_lists_the_known_ones(tmp_path):
    with pytest.raises(InputError, match=r'(?s)Did you mean "thermogram".*thermal camera'):
        init("termogram", output=tmp_path)
    assert not list(tmp_path.iterdir())
