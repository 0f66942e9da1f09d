"""Run the verification demos, one on each core, and gather their claims and figures on one page."""

import argparse
import base64
import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from _verify import OUTPUT, RECORD

from fem_fouling.report.core.json_text import versions
from fem_fouling.report.core.output import write_whole

HERE = Path(__file__).resolve().parent


def main() -> int:
    scripts = {path.stem: path for path in sorted(HERE.glob("[!_]*.py")) if path.stem != Path(__file__).stem}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("demos", nargs="*", metavar="DEMO", help=f"any of {', '.join(scripts)}; default: all")
    parser.add_argument("-n", "--ranks", type=int, default=1, help="run each under mpirun on so many ranks")
    arguments = parser.parse_args()
    names = [Path(name).stem for name in arguments.demos] or list(scripts)
    if unknown := [name for name in names if name not in scripts]:
        parser.error(f"there is no demo {unknown[0]}: choose from {', '.join(scripts)}")
    if arguments.ranks < 1:
        parser.error("--ranks must be at least 1")

    with ThreadPoolExecutor(max(len(os.sched_getaffinity(0)) // arguments.ranks, 1)) as pool:
        records = list(pool.map(lambda name: run(scripts[name], arguments.ranks), names))
    write_whole(OUTPUT / "index.html", page(records))
    failed = [record["name"] for record in records if not record["passed"]]
    print(f"\n{len(records) - len(failed)} of {len(records)} demos pass: {OUTPUT / 'index.html'}")
    if failed:
        print(f"Failed: {', '.join(failed)}")
    return 1 if failed else 0


def run(script: Path, ranks: int) -> dict[str, Any]:
    """A demo's record, with its figures. One that stopped before its end has no claims, and has failed."""
    mpirun = shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"
    launcher = [mpirun, "-n", str(ranks)] if ranks > 1 else []
    directory = OUTPUT / script.stem
    (directory / RECORD).unlink(missing_ok=True)
    done = subprocess.run(
        [*launcher, sys.executable, str(script)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=os.environ | {"OMP_NUM_THREADS": "1"},
    )
    print(done.stdout, flush=True)
    code = done.returncode
    if not (directory / RECORD).exists():
        return {"name": script.stem, "title": script.name, "passed": False, "stopped": code, "claims": []}
    record: dict[str, Any] = json.loads((directory / RECORD).read_text(encoding="utf-8"))
    pictures = [
        (base64.b64encode((directory / name).read_bytes()).decode(), caption)
        for name, caption in record["figures"].items()
    ]
    return record | {"name": script.stem, "passed": code == 0, "pictures": pictures}


def page(records: list[dict[str, Any]]) -> str:
    style = (resources.files("fem_fouling.report.core") / "assets" / "page.css").read_text(encoding="utf-8")
    template = jinja2.Template((HERE / "_page.html").read_text(encoding="utf-8"), autoescape=True)
    return template.render(demos=records, style=style, versions=versions())


if __name__ == "__main__":
    sys.exit(main())
