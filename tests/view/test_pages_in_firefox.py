"""Each kind of page draws in Debian's Firefox, which Playwright cannot drive. Marionette can."""

import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

import pytest
from report_railway import WITH_MEASURES, random_junction

import mpcrail
from mpcrail.cli import main

PREFERENCES = {
    "marionette.port": 0,  # any free one, on loopback
    # Firefox calls home at its start. Offline, with no name resolved, it reaches nothing.
    "network.proxy.type": 0,
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
}
DRAWN = """
const done = arguments[0];
(function look() {
  if (document.querySelector("#map[style] text.shown")) return done([true]);
  if (!document.body.dataset.ready) return setTimeout(look, 50);
  const charts = [...document.querySelectorAll(".chart")];
  done(charts.map((chart) => chart.querySelector(".marks")?.clientWidth > 100));
})();
"""


@contextmanager
def firefox(program, profile):
    """Gives a function that sends one command, and returns its result."""
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in PREFERENCES.items())
    (profile / "user.js").write_text("".join(lines))
    arguments = [program, "--headless", "--marionette", "--offline", "--no-remote", "--profile", str(profile)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(arguments, env=os.environ | {"HOME": str(profile)}, **quiet) as process:
        try:
            port, deadline = profile / "MarionetteActivePort", time.monotonic() + 300
            while not (port.exists() and port.read_text().strip()):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.1)
            with (
                socket.create_connection(("127.0.0.1", int(port.read_text())), 300) as link,
                link.makefile("rb") as replies,
            ):

                def receive():
                    return json.loads(
                        replies.read(int(b"".join(iter(lambda: replies.read(1) or b":", b":"))))
                    )

                def send(command, **parameters):
                    message = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
                    link.sendall(b"%d:%s" % (len(message), message))
                    *_, error, result = receive()
                    assert error is None
                    return result

                receive()
                send("NewSession")
                send("SetTimeouts", script=120_000)
                yield send
        finally:
            process.terminate()


def test_each_page_draws(tmp_path, displib_page):
    if not (program := shutil.which("firefox-esr")):
        pytest.skip("needs Firefox: run .ci/install-browser")
    study, profile = tmp_path / "study", tmp_path / "profile"
    mpcrail.sweep(random_junction(), "mpc", seeds=2, horizon=[15, 45], sample=10, workers=1, out=study)
    assert main(["check", "corridor", "--page", str(tmp_path / "network.html")]) == 0
    reports = map(mpcrail.write_report, (shutil.copytree(WITH_MEASURES, tmp_path / "run"), study))
    profile.mkdir()
    with firefox(program, profile) as send:
        for page in (*reports, tmp_path / "network.html", displib_page):
            send("Navigate", url=page.as_uri())
            assert set(send("ExecuteAsyncScript", script=DRAWN, args=[])["value"]) == {True}, page
