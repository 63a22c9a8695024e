"""`make data`, against a server of our own."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from fetch_data import fetch, listed

from support import real_file


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Its address, its folder, and the paths that were asked for."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    (tmp_path / "served").mkdir()
    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "served")) as http:
        threading.Thread(target=http.serve_forever).start()
        yield f"http://127.0.0.1:{http.server_port}", tmp_path / "served", asked
        http.shutdown()


def test_it_fetches_once_mends_and_keeps_nothing_that_is_wrong(server, tmp_path):
    address, served, asked = server
    (served / "good").write_bytes(b"right")
    (served / "altered").write_bytes(b"wrong")
    digest = hashlib.sha256(b"right").hexdigest()
    rows = [f"a/{name}\t{digest}\tnobody\t{address}/{name}" for name in ("gone", "altered", "good")]
    (tmp_path / "list.tsv").write_text("\n".join(["name\tsha256\tcredit\turl", *rows]))
    run, folder = partial(fetch, tmp_path / "list.tsv", tmp_path / "data"), tmp_path / "data/a"

    gone, altered = run()
    assert gone.startswith("a/gone") and "404" in gone and "wrong hash" in altered
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {"good": b"right"}
    run()
    assert asked.count("/good") == 1
    (folder / "good").write_bytes(b"damaged")
    run()
    assert (folder / "good").read_bytes() == b"right"


def test_the_manifest_credits_each_file_and_has_its_hash():
    for row in listed():
        assert row["credit"] and row["url"].startswith("https://")
        assert hashlib.sha256(real_file(row["name"]).read_bytes()).hexdigest() == row["sha256"]
