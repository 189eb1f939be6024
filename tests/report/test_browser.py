"""The report in a real browser. It needs only `chromium` on PATH."""

import json
import os
import shutil
import subprocess
from dataclasses import replace

import pytest

from actuarial_engine.report.page import as_html
from tests.report.samples import hostile_record, read_page

QUIET = (
    *(
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
        "--no-proxy-server",
    ),
    *("--disable-background-networking", "--disable-component-update"),
    # No name or address resolves, so a request is logged but reaches nothing.
    "--host-resolver-rules=MAP * ~NOTFOUND",
)


def visit(html, folder):
    """The page as the browser built it, its console's messages, and the addresses that it asked for."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on PATH")
    folder.mkdir()
    page, log = folder / "page.html", folder / "network.json"
    page.write_bytes(html)
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    logging = ["--enable-logging=stderr", f"--log-net-log={log}", f"--user-data-dir={folder / 'profile'}"]
    command = [chromium, *QUIET, *as_root, *logging, "--dump-dom", page.as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True)
    events = [event.get("params", {}) for event in json.loads(log.read_text(encoding="utf-8"))["events"]]
    # The browser's own requests have no origin.
    asked = {
        e["url"] for e in events if "url" in e and e.get("initiator", "not an origin") != "not an origin"
    }
    return done.stdout, [line for line in done.stderr.splitlines() if ":CONSOLE" in line], asked


def test_the_report_renders_with_no_error_and_no_request(study_record, tmp_path):
    faulty = b'<img src="http://example.invalid/a.png"><svg><path d="nonsense"/></svg>'
    _, messages, asked = visit(faulty, tmp_path / "control")
    assert messages and asked, "this browser's errors and requests are not being seen"

    hostile = hostile_record()
    html = as_html(replace(hostile, steps=study_record.steps + hostile.steps))
    built, messages, asked = visit(html, tmp_path / "report")
    assert (messages, asked) == ([], set())
    assert read_page(built).texts == read_page(html).texts
