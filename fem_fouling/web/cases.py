"""Case files, opened as a draft and saved from one. A key that the form does not show is kept."""

import copy
import filecmp
import os
import re
from collections.abc import Callable
from pathlib import Path

import tomli_w

from fem_fouling.case.memory import hold, holding
from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.case.toml_file import read_toml
from fem_fouling.commands.batch.job import command_for, data_files
from fem_fouling.errors import InputError
from fem_fouling.readings.pipe_readings import load_readings
from fem_fouling.report.core.output import write_together
from fem_fouling.units.conventions import shown_in
from fem_fouling.web.data import look_at
from fem_fouling.web.folder import Folder, file_name
from fem_fouling.web.form.draft import Draft, listed, read_fittings, read_view, scale_of, write_pictures
from fem_fouling.web.form.fields import Section, Tables, check_filled, fields_of, get, in_words_of_form, put
from fem_fouling.web.form.sections import exchanger_sections, pipe_sections

_ORDER = ("format", "site", "pipe", "exchanger", "fouling", "fluid")  # the tables that open a new file
_DATA_KEYS = {"pipe": ["readings", "file"], "exchanger": ["log", "file"]}


class WouldReplace(Exception):
    """Saving needs the user's consent. The arguments are the files that it would replace."""


def open_case(folder: Folder, case: Path) -> Draft:
    tables = read_toml(case)

    def located(file: object) -> str | None:
        return folder.name(folder.inside(case.parent / str(file).replace("\\", "/"))) if file else None

    kind = "pipe" if command_for(tables) == "invert" else "exchanger"
    file = _DATA_KEYS[kind]
    try:
        units = "us" if str(get(tables, ["site", "units"])).lower() == "us" else "si"
        draft = Draft.model_validate({"kind": kind, "case": folder.name(case), "units": units})
        if images := listed(get(tables, ["readings", "image"])):
            scale, views = scale_of(tables, ()), []
            for image in images:
                name = located(image.get("file") or get(tables, file)) or ""
                if not (search := look_at(folder.inside(name)).search):
                    raise ValueError(f"{name} reads as a table. The case can still be run.")
                views.append(read_view(image, name, search.pipe, scale))
            draft = draft.model_copy(update={"views": tuple(views), "fittings": read_fittings(tables, scale)})
        elif (name := located(get(tables, file)) or "") and folder.inside(name).exists():
            draft = draft.model_copy(update={"table": name})
    except (ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{folder.name(case)} cannot be shown in the form: {error}") from None
    values = {
        name: text
        for field in fields_of(sections(folder, draft))
        for name, text in field.read(tables).items()
    }
    return draft.model_copy(update={"values": values})


def sections(folder: Folder, draft: Draft) -> list[Section]:
    file = draft.views[0].file if draft.views else draft.table
    data = look_at(folder.inside(file)) if file else None
    tables = read_toml(_case_file(folder, draft)) if draft.case else {}
    return (pipe_sections if draft.kind == "pipe" else exchanger_sections)(data, tables)


def filled(folder: Folder, draft: Draft) -> Tables:
    """Return the tables of the saved case, if any, with what has been typed since."""
    saved = read_toml(_case_file(folder, draft)) if draft.case else {"format": 1}
    tables = copy.deepcopy(saved)
    for field in fields_of(sections(folder, draft)):
        if any(draft.values.get(name, "") != text for name, text in field.read(saved).items()):
            field.write(tables, draft.values, draft.units)
    return tables


def save_case(folder: Folder, draft: Draft, *, replace: bool) -> Path:
    """Check the case and its data, and write them. Raises WouldReplace unless `replace` allows it."""
    case = _case_file(folder, draft)
    sources = {
        name: folder.inside(name) for name in (draft.table, *(view.file for view in draft.views)) if name
    }
    targets = {
        name: case.with_name(path.name) if folder.is_upload(path) else path for name, path in sources.items()
    }
    if len({case, *targets.values()}) <= len(targets):
        raise InputError("Two of this case's files have the same name. Rename one, and add it again.")
    check_filled(sections(folder, draft), draft.values, filled(folder, draft))
    try:
        _check(folder, case, _tables(folder, draft, lambda name: str(sources[name])), draft)
    except InputError as error:
        raise in_words_of_form(folder.without_paths(str(error)), sections(folder, draft)) from None
    tables = _tables(folder, draft, lambda name: os.path.relpath(targets[name], case.parent))
    files = {
        targets[name].name: source.read_bytes()
        for name, source in sources.items()
        if not (folder.inside(targets[name]).is_file() and filecmp.cmp(source, targets[name], shallow=False))
    }
    if not (case.is_file() and read_toml(case) == tables):
        files[case.name] = _toml(tables).encode()
    if not replace and (taken := [path for path in map(case.with_name, files) if os.path.lexists(path)]):
        raise WouldReplace(*map(folder.name, taken))
    if files:
        write_together(case.parent, files)
    return case


def command_of(folder: Folder, case: Path) -> str:
    """Return the command that runs the case. Refuse a case that reads or writes outside the folder."""
    tables = read_toml(case)
    if get(tables, ["model", "petsc_options"]):
        raise InputError("model.petsc_options can name any file, so run this case from the command line.")
    for file in data_files(command_for(tables), case):
        folder.inside(file)
    return command_for(tables)


def _case_file(folder: Folder, draft: Draft) -> Path:
    case = folder.inside(draft.case or Path(file_name(draft.name, "The name of the case"), "case.toml"))
    if case.suffix != ".toml":
        raise InputError(f"{case.name} is not a case file.")
    return case


def _tables(folder: Folder, draft: Draft, place: Callable[[str], str]) -> Tables:
    tables = filled(folder, draft)
    saved = open_case(folder, _case_file(folder, draft)) if draft.case else None
    if draft.units != (saved.units if saved else "si"):
        put(tables, ["site", "units"], draft.units)
    if draft.views:
        write_pictures(tables, draft, saved, place)
    elif draft.table and draft.table != (saved and saved.table):
        put(tables, _DATA_KEYS[draft.kind], place(draft.table))
    if draft.kind == "pipe":
        outside = tables.setdefault("outside", {})
        if "wind_speed" in outside and outside.get("film_coefficient") == "natural":
            del outside["film_coefficient"]
        elif not {"wind_speed", "film_coefficient", "heat_flux"} & set(outside):
            outside["film_coefficient"] = "natural"
    return tables


def _check(folder: Folder, case: Path, tables: Tables, draft: Draft) -> None:
    """Refuse what the command would refuse before it solves, so that a faulty case replaces nothing."""
    with holding(), shown_in(draft.units):
        held = hold("case", tables, case.parent)
        try:
            if command_of(folder, held) == "invert" and not (pipe := load_pipe_case(held))[0].transient:
                load_readings(*pipe)
        except InputError as error:
            raise InputError(str(error).replace(f"{held}: ", "").replace(str(held), "The case")) from None


def _toml(tables: Tables) -> str:
    """Return TOML as people write it. tomli-w would put fittings inline, and each number on its own line."""
    ordered = {name: tables[name] for name in _ORDER if name in tables} | tables
    fittings = [f"[[fittings]]\n{tomli_w.dumps(table)}" for table in listed(ordered.pop("fittings", None))]
    return re.sub(
        r"\[\n((?: +-?[\d.]+,\n)+) *\]",
        lambda numbers: f"[{' '.join(numbers[1].split()).rstrip(',')}]",
        "\n".join([tomli_w.dumps(ordered), *fittings]),
    )
