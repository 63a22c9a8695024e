"""Pages in headless Chromium, and the npm packages that they load."""

import json
import os
import queue
import shutil
import signal
import subprocess
import tempfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from support import ROOT, checked, tool

THREE = "three@0.187.0"
_PROLOGUE = """<!doctype html><script>
const report = (found) => fetch("/", { method: "POST", body: JSON.stringify(found) });
const fail = (error) => report({ error: String(error?.stack ?? error) });
addEventListener("error", (event) => fail(event.error ?? event.message));
addEventListener("unhandledrejection", (event) => fail(event.reason));
console.error = (...words) => fail(words.join(" "));
</script>"""


def _command(folder):
    flags = [
        "--headless",
        "--use-angle=swiftshader",
        "--enable-unsafe-swiftshader",
        "--enable-unsafe-webgpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        f"--user-data-dir={tempfile.mkdtemp(dir=folder)}",
    ]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    return [tool("chromium", "chromium-browser", "google-chrome"), *flags]


def chromium(page, *options, address=None):
    return checked(*_command(page.parent), *options, address or page.as_uri())


def reported(folder, html, *options, timeout=900):
    """Serves `folder`, opens `html` there, and returns what that gives to `report`."""
    reports = queue.Queue()

    class Handler(SimpleHTTPRequestHandler):
        def do_POST(self):
            reports.put(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_):
            pass

    (folder / "test.html").write_text(_PROLOGUE + html, "utf-8")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        command = [*_command(folder), *options, f"http://127.0.0.1:{server.server_port}/test.html"]
        with subprocess.Popen(
            command, stderr=subprocess.DEVNULL, start_new_session=True
        ) as browser:
            try:
                found = reports.get(timeout=timeout)
            finally:
                os.killpg(browser.pid, signal.SIGKILL)
                server.shutdown()
    assert "error" not in found, found["error"]
    return found


def install(folder, package):
    """Links `name@version` into the folder's node_modules, from a copy kept between runs."""
    name, kept = package.rpartition("@")[0], ROOT / ".pytest_cache" / "npm" / package
    if not kept.exists():
        kept.parent.mkdir(parents=True, exist_ok=True)
        draft = tempfile.mkdtemp(dir=kept.parent)
        flags = "--no-audit", "--no-fund", "--ignore-scripts", "--legacy-peer-deps"
        checked(tool("npm"), "install", "--prefix", draft, *flags, package)
        try:
            os.rename(draft, kept)
        except OSError:  # another worker was first
            shutil.rmtree(draft)
    link = folder / "node_modules" / name
    link.parent.mkdir(parents=True, exist_ok=True)
    if not link.exists():
        link.symlink_to(kept / "node_modules" / name)
    return link
