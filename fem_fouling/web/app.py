"""The routes of the page, and the guard that keeps other sites in the user's browser from using them.

The browser's side is in static/, and loads nothing from elsewhere.
"""

import re
import shlex
import sys
import threading
from dataclasses import asdict
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, request, send_file
from flask.typing import ResponseReturnValue
from pydantic import ValidationError
from werkzeug.exceptions import HTTPException

from fem_fouling.errors import FoulingError, InputError
from fem_fouling.readings.limits import LIMITS
from fem_fouling.terminal import describe
from fem_fouling.web.cases import WouldReplace, command_of, filled, open_case, save_case, sections
from fem_fouling.web.data import look_at, preview
from fem_fouling.web.folder import Folder
from fem_fouling.web.form.draft import Draft, length_text, scale_of
from fem_fouling.web.listing import contents, listed_result
from fem_fouling.web.runs import Runs

type Json = dict[str, Any]

_LARGEST_DRAFT = 1 << 20  # bytes, as for a case file

# A hostile name can be made to resolve to loopback, but the browser still sends that name as Host.
# Any port will do, so that an SSH tunnel works.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?", re.IGNORECASE)
_PAGE_POLICY = (
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# A report may have come from anywhere. In a sandbox it has no origin, and so is a stranger to the page.
_REPORT_POLICY = (
    "sandbox allow-scripts allow-modals; default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


def create_app(folder: Folder, runs: Runs) -> Flask:
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = _LARGEST_DRAFT
    app.before_request(_refuse_strangers)
    app.after_request(_add_policies)

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/report.css")
    def shared_style() -> Response:
        return send_file(Path(__file__).parents[1] / "report" / "core" / "assets" / "page.css")

    @app.errorhandler(Exception)
    def refusal(error: Exception) -> ResponseReturnValue:
        if isinstance(error, HTTPException):
            return {"error": error.description}, error.code or 500
        if isinstance(error, WouldReplace):
            return {"error": "Saving would replace files.", "replaces": error.args}, 409
        if isinstance(error, ValidationError):
            return {"error": "The request is not one that this page makes."}, 400
        message = folder.without_paths(describe(error)[0].removeprefix("error: "))
        status = 400 if isinstance(error, FoulingError | OSError) else 500
        return {"error": message, "fields": getattr(error, "fields", [])}, status

    _add_editing(app, folder)
    _add_running(app, folder, runs)
    return app


def _add_editing(app: Flask, folder: Folder) -> None:
    reading = threading.Lock()  # one file in memory at a time; nor are the fluid libraries thread-safe

    def described(path: Path) -> Json:
        with reading:
            data = asdict(look_at(path))
        data["about"]["warning_codes"] = [each.code for each in data["about"]["warnings"]]
        return {"file": folder.name(path), **data}

    def draft() -> Draft:
        return Draft.model_validate(request.get_json())

    @app.post("/api/uploads")
    def upload() -> Json:
        request.max_content_length = sys.maxsize  # `receive` holds the readers' limit, with their message
        path = folder.receive(request.args["name"], request.stream, request.content_length or 0)
        try:
            return described(path)
        except Exception:
            folder.discard(path)
            raise

    @app.get("/api/data")
    def data() -> Json:
        return described(folder.inside(request.args["file"]))

    @app.get("/api/picture")
    def picture() -> Response:
        with reading:
            return Response(preview(folder.inside(request.args["file"])), mimetype="image/png")

    @app.get("/api/case")
    def case() -> Json:
        with reading:
            return open_case(folder, folder.inside(request.args["path"])).model_dump()

    @app.post("/api/form")
    def form() -> Json:
        with reading:
            return {"sections": [asdict(section) for section in sections(folder, draft())]}

    @app.post("/api/scale")
    def scale() -> Json:
        given = draft()
        with reading:
            found = scale_of(filled(folder, given), given.views)
        return {**asdict(found), "text": found.length and length_text(found.length, given.units)}

    @app.post("/api/case")
    def save() -> Json:
        with reading:
            return {"path": folder.name(save_case(folder, draft(), replace="replace" in request.args))}


def _add_running(app: Flask, folder: Folder, runs: Runs) -> None:
    @app.get("/api/folder")
    def overview() -> Json:
        cases, results = contents(folder)
        return {
            "root": str(folder.root),
            "most_bytes": LIMITS["bytes"],
            "cases": cases,
            "results": results,
            "running": {folder.name(case): number for case, number in runs.running().items()},
        }

    @app.post("/api/runs")
    def start() -> Json:
        case = folder.inside(request.args["case"])
        return {"run": runs.start(command_of(folder, case), case)}

    @app.route("/api/runs/<int:number>", methods=["GET", "DELETE"])
    def follow(number: int) -> Json:
        run = runs.get(number)
        if request.method == "DELETE":
            run.cancel()
        return {
            "state": run.state,
            "case": folder.name(run.case),
            "result": folder.name(run.output),
            "seconds": run.seconds,
            "lines": list(run.lines),
            "error": folder.without_paths(run.error),
        }

    @app.get("/api/result")
    def result() -> Json:
        found = listed_result(folder, folder.inside(request.args["path"]))
        if found is None:
            raise InputError("There is no result in that folder.")
        command = "invert" if "profile.csv" in found.files else "exchanger"
        typed = found.case and shlex.join(["fem-fouling", command, str(folder.root / found.case)])
        return {**asdict(found), "command": typed}

    @app.get("/files/<path:name>")
    def file(name: str) -> Response:
        """Send a file, but only one that a result lists as its own."""
        path = folder.inside(name)
        found = listed_result(folder, path.parent) if path != folder.root else None
        if found is None or path.name not in found.files:
            abort(404, "There is no such file of a result.")
        response = send_file(path, as_attachment=path.suffix != ".html")
        response.headers["Content-Security-Policy"] = _REPORT_POLICY
        return response


def _refuse_strangers() -> None:
    host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
    if not _OWN_HOST.fullmatch(host):
        abort(403, "This page answers only at the address that fem-fouling serve printed.")
    # Images and scripts are asked for without an Origin. A link from elsewhere may open a page, and no more.
    from_elsewhere = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    is_link = request.method == "GET" and request.headers.get("Sec-Fetch-Mode") == "navigate"
    if origin not in (None, f"http://{host}") or (from_elsewhere and not is_link):
        abort(403, "This page takes no requests from other sites.")


def _add_policies(response: Response) -> Response:
    response.headers.setdefault("Content-Security-Policy", _PAGE_POLICY)
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Cache-Control"] = "no-store"
    return response
