"""The manual as a site: `make docs`. The README is its front page, and every page under docs/ is in it."""

import dataclasses
import re
import sys
import typing
from pathlib import Path

from pygments.lexers import TextLexer

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT))

import fem_fouling  # noqa: E402

REFERENCE = "docs/site/reference"

project = html_title = "fem_fouling"
release = fem_fouling.__version__
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**"]
exclude_patterns = [".*", "build", "results", "fem_fouling", "tests"]  # which spares searching them
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 6  # GitHub's, so that a link to a section works in both places
myst_enable_extensions = ["html_image"]
suppress_warnings = ["misc.highlighting_failure"]  # a fragment of TOML is shown without colours
default_role = "literal"
smartquotes = False  # quoted text is mostly a value to type
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
autodoc_class_signature = "separated"
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"
html_theme = "furo"
html_show_copyright = html_copy_source = False


def contents(readme, pages):
    """Tables of contents: one for each row of the README's table of the manual, and one for the rest.

    A page in a folder of docs/ is listed under the page of the folder's name, if there is one.
    """
    left = [page for page in sorted(pages - {root_doc, REFERENCE}) if str(Path(page).parent) not in pages]
    groups = {}
    for caption, cells in re.findall(r"^\| *([^|]+?) *\|(.*)$", readme.rpartition("## Manual")[2], re.M):
        for page in re.findall(r"\]\(([^)#]+)\.md", cells):
            if page in left:
                left.remove(page)
                groups.setdefault(caption, []).append(page)
    groups |= {"More": left, "Reference": [REFERENCE]}
    return "".join(toctree(names, f":caption: {caption}\n") for caption, names in groups.items() if names)


def toctree(pages, options=""):
    return f"\n\n```{{toctree}}\n:hidden:\n{options}\n" + "".join(f"/{page}\n" for page in pages) + "```\n"


def is_public(kind):
    arrays = ("Profile", "Readings", "Sensors")
    return (
        kind.__module__.startswith(("fem_fouling.results", "fem_fouling.interval")) or kind.__name__ in arrays
    )


def values_inside(classes):
    """The dataclasses that the results hold, as far as users are meant to look into them."""
    found, waiting = [], list(classes)
    while waiting:
        kind = waiting.pop(0)
        waiting += typing.get_args(kind)
        if dataclasses.is_dataclass(kind) and is_public(kind) and kind not in found:
            found.append(kind)
            waiting += [field.type for field in dataclasses.fields(kind)]
    return sorted(set(found) - set(classes), key=lambda kind: kind.__name__)


def reference():
    """The sections of the API reference, from the package's public names."""
    public = {f"fem_fouling.{name}": getattr(fem_fouling, name) for name in fem_fouling.__all__}
    results = {name: member for name, member in public.items() if dataclasses.is_dataclass(member)}
    errors = [name for name, member in public.items() if isinstance(member, type) and name not in results]
    values = [f"{kind.__module__}.{kind.__name__}" for kind in values_inside(results.values())]
    members = (
        "\n   :members:\n   :inherited-members:\n   :undoc-members:\n   :exclude-members: __init__, __new__"
    )
    sections = {
        "Functions": [f"autofunction:: {name}" for name in public if name.islower()],
        "Results": [f"autoclass:: {name}{members}" for name in results],
        "Values inside results": [f"autoclass:: {name}{members}" for name in values],
        "Errors": [f"autoexception:: {name}\n   :exclude-members: __init__, __new__" for name in errors],
    }
    return "".join(
        f"\n{title}\n{'-' * len(title)}\n" + "".join(f"\n.. {entry}\n" for entry in entries)
        for title, entries in sections.items()
    )


def complete(app, page, source):
    pages = app.env.found_docs
    if page == root_doc:
        source[0] += contents(source[0], pages)
    elif page == REFERENCE:
        source[0] += reference()
    elif inside := sorted(other for other in pages if str(Path(other).parent) == page):
        source[0] += toctree(inside)


def front_page(app, error):
    if not error:
        (app.outdir / "index.html").write_bytes((app.outdir / f"{root_doc}.html").read_bytes())


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", complete)
    app.connect("build-finished", front_page)
