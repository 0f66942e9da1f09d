"""Who may use the page, and what it may touch. Every request goes to the server that these tests started."""

import http.client
import json
import shutil
import signal
import socket
from contextlib import closing
from urllib.parse import quote

import pytest
from support import REFERENCE, ROOT, contents

import fem_fouling
from fem_fouling.readings.limits import LIMITS
from fem_fouling.web.server import _listen

TABLE = b"z [m],temperature [degC]\n0.01,60\n0.02,59\n"


def ask(server, method, path, headers=None, body=None):
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        connection.request(method, path, body, headers or {})
        response = connection.getresponse()
        return response.status, response.read().decode()


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "plant.example"},
        {"Host": "localhost.plant.example:8765"},
        {"Origin": "http://plant.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"},
    ],
)
def test_a_foreign_host_or_origin_can_neither_read_nor_write(server, headers):
    assert ask(server, "GET", "/api/folder", headers)[0] == 403
    assert ask(server, "POST", "/api/uploads?name=a.csv", headers, TABLE)[0] == 403
    assert contents(server.folder) == {}


def test_an_upload_past_the_readers_limit_is_refused_before_it_is_sent(server):
    status, text = ask(server, "POST", "/api/uploads?name=big.csv", {"Content-Length": LIMITS["bytes"] + 1})
    assert (status, contents(server.folder)) == (400, {})
    assert "big.csv: too large" in text


def test_a_port_that_is_taken_is_one_clear_error(server, tmp_path):
    with pytest.raises(fem_fouling.InputError, match="another program uses it"):
        fem_fouling.serve(tmp_path, port=server.port)


def test_its_own_page_may_upload_and_ctrl_c_ends_it_and_removes_what_was_not_saved(server):
    own = {"Host": f"localhost:{server.port}", "Origin": f"http://localhost:{server.port}"}
    assert ask(server, "POST", "/api/uploads?name=a.csv", own, TABLE)[0] == 200
    assert TABLE in contents(server.folder).values()
    server.process.send_signal(signal.SIGINT)
    output, errors = server.process.communicate()
    assert (server.process.returncode, errors, contents(server.folder)) == (0, "", {})
    assert output.startswith("Stopped")


def test_it_listens_on_loopback_alone():
    with _listen(0) as listener:
        assert (listener.family, listener.getsockname()[0]) == (socket.AF_INET, "127.0.0.1")


def test_the_other_limits_of_the_readers_hold_for_uploads(client):
    answer = client.post("/api/uploads?name=wide.csv", data=b"1" * (LIMITS["characters in a line"] + 1))
    assert answer.json["error"].startswith("wide.csv: too large")
    assert contents(client.root) == {}


@pytest.mark.parametrize("name", ["../up.csv", "/top.csv", "..\\up.csv", ".hidden.csv", "a\0b\n.csv"])
def test_an_upload_stays_inside_whatever_its_name(client, name):
    file = client.root / client.post(f"/api/uploads?name={quote(name)}", data=TABLE).json["file"]
    assert file.resolve().parent.parent == client.root and file.read_bytes() == TABLE
    assert [path.name for path in client.root.parent.iterdir()] == ["cases"]


@pytest.fixture
def outside(client):
    """A case and its result beside the page's folder, and a link to them from inside it."""
    folder = shutil.copytree(REFERENCE / "wax-laminar", client.root.with_name("outside"))
    shutil.copytree(ROOT / "tests" / "stored" / "format-1" / "finished", folder / "result")
    (client.root / "link").symlink_to(folder)
    return folder


@pytest.mark.parametrize("way", ["../outside", "link", "{}"])
def test_nothing_outside_the_folder_is_read_run_or_written(client, outside, way):
    way, before = way.format(outside), contents(outside)
    draft = {"kind": "pipe", "case": f"{way}/case.toml", "values": {"site.tag": "changed"}}
    for answer in (
        client.get(f"/api/data?file={way}/readings.csv"),
        client.get(f"/api/picture?file={way}/readings.csv"),
        client.get(f"/api/case?path={way}/case.toml"),
        client.get(f"/api/result?path={way}/result"),
        client.post(f"/api/runs?case={way}/case.toml"),
        client.post("/api/case?replace", json=draft),
        client.post("/api/case", json={"kind": "pipe", "name": "new", "table": f"{way}/readings.csv"}),
        client.post("/api/case?replace", json={"kind": "pipe", "name": "link"}),
    ):
        assert answer.status_code == 400 and "lies outside" in answer.json["error"]
    assert client.get(f"/files/{way}/result/profile.csv", follow_redirects=True).status_code in (400, 404)
    listed = client.get("/api/folder").json
    assert (listed["cases"], listed["results"], contents(outside)) == ([], [], before)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"readings.csv"', '"../outside/readings.csv"', "lies outside"),
        ("[readings]", '[model]\nmesh = "link/pipe.msh"\n[readings]', "lies outside"),
        ("[readings]", '[model]\npetsc_options = "-ksp_view"\n[readings]', "from the command line"),
    ],
)
def test_a_case_that_reaches_outside_is_not_run(client, outside, old, new, message):
    (client.root / "case.toml").write_text((outside / "case.toml").read_text().replace(old, new))
    assert message in client.post("/api/runs?case=case.toml").json["error"]
    assert not list(client.root.glob("result*"))


def test_only_the_files_of_results_are_served_and_a_report_is_sandboxed(client):
    folder = shutil.copytree(ROOT / "tests" / "stored" / "format-1" / "finished", client.root / "old")
    result = json.loads((folder / "result.json").read_text())
    (folder / "result.json").write_text(json.dumps(result | {"files": ["report.html"]}))
    for name in ("report.html", "notes.html"):
        (folder / name).write_text("<p>text</p>")
    assert [found["verdict"] for found in client.get("/api/folder").json["results"]] == ["Over the limit"]
    with client.get("/files/old/report.html") as report:
        assert report.headers["Content-Security-Policy"].startswith("sandbox allow-scripts allow-modals;")
    assert client.get("/files/old/notes.html").status_code == 404


def test_a_result_whose_warnings_have_no_codes_is_listed_with_them(client):
    stored = json.loads((ROOT / "tests" / "stored" / "format-2" / "finished" / "result.json").read_text())
    (client.root / "result.json").write_text(json.dumps(stored | {"warnings": ["Slow flow."]}))
    (listed,) = client.get("/api/folder").json["results"]
    assert "warning_codes" not in stored and "1 warning" in listed["facts"]


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"files": 3}', '{"files": [], "command": "invert"}'])
def test_a_result_file_of_another_program_is_not_listed(client, text):
    (client.root / "result.json").write_text(text)
    assert client.get("/api/folder").json["results"] == []
