"""The size of a report, and how fast Chromium opens it and follows its slider.

mpcrail report DIR && python -m benchmarks.speed.report_page DIR
"""

import json
import shutil
import sys
import time
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync"]

# From each of 200 moves across the whole run to the next frame, in milliseconds.
DRAG = """async () => {
  const slider = document.getElementById("now"), times = [];
  slider.scrollIntoView();
  for (let move = 0; move < 200; move++) {
    const started = performance.now();
    slider.value = Number(slider.min) + ((slider.max - slider.min) * move) / 200;
    await slider.oninput();
    await new Promise(requestAnimationFrame);
    times.push(performance.now() - started);
  }
  return times;
}"""


def measure(report: Path) -> dict[str, object]:
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page, messages = browser.new_page(viewport={"width": 1280, "height": 900}), []
        page.on("console", lambda message: messages.append(message.text))
        page.on("pageerror", lambda error: messages.append(str(error)))
        started = time.perf_counter()
        page.goto(report.resolve().as_uri())
        page.wait_for_selector("body[data-ready]", timeout=120_000)
        opened = time.perf_counter() - started
        moves = sorted(page.evaluate(DRAG))
    return {
        "megabytes": round(report.stat().st_size / 1e6, 1),
        "open_s": round(opened, 1),
        "move_median_ms": round(median(moves)),
        "move_p95_ms": round(moves[189]),
        "messages": messages,
    }


if __name__ == "__main__":
    for folder in sys.argv[1:]:
        print(json.dumps({"folder": folder, **measure(Path(folder) / "report.html")}))
