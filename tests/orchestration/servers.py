"""Real servers and a real browser, on loopback, each stopped by its own id."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from selenium import webdriver

PATIENCE = 900
"""Seconds. It is a limit for a busy machine, and no test of speed."""


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.5)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


@contextmanager
def service(*words):
    command = [sys.executable, "-m", "pipeline.cli", *map(str, words)]
    # A service changes folder, and must still run this checkout.
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    process = subprocess.Popen(command, env=environment, start_new_session=True)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def webhook(port=0, refused=()):
    """Its address, and the list of the notices that it has taken."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if notice["event"] not in refused:
                received.append(notice)
            self.send_response(400 if notice["event"] in refused else 204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", port), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/notices", received
        finally:
            server.shutdown()


@contextmanager
def postgres(password):
    """Debian's server, with the user lifeclose. Gives its port, and a function that stops it."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if programs is None:
        pytest.skip("Debian's postgresql is not installed")
    # It will not run as root, and its own user may not enter pytest's folders.
    user, port = "postgres" if os.geteuid() == 0 else None, free_port()
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *words, check=True):
            command = [programs.with_name(program), "--pgdata", "data", *words]
            subprocess.run(command, cwd=folder, user=user, check=check, capture_output=True)

        def stop():
            run("pg_ctl", "stop", "--mode", "immediate", check=False)

        Path(folder, "password").write_text(password)
        run("initdb", "--no-sync", "--username=lifeclose", "--pwfile=password", "--auth=md5")
        options = f"-h 127.0.0.1 -p {port} -k '' -F"
        try:
            run("pg_ctl", "start", "--log", "log", "--options", options)
            yield port, stop
        finally:
            stop()


def browser(profile):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not chromium or not driver:
        pytest.skip("chromium and chromedriver are not on the path")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in (
        *("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"),
        *("disable-background-networking", "disable-component-update", "window-size=1600,1000"),
        "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        f"user-data-dir={profile}",
        *(["no-sandbox"] if os.geteuid() == 0 else []),
    ):
        options.add_argument(f"--{flag}")
    return webdriver.Chrome(options, webdriver.ChromeService(driver))
