"""Pages in headless Chromium."""

from contextlib import contextmanager

import pytest

import mpcrail

playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright: pip install '.[test]'")
expect = playwright.expect

# What a chart has drawn with a tooltip, and where on the screen.
ITEMS = """name => {
  const view = views[name], found = [];
  const box = view.container().querySelector(".marks").getBoundingClientRect();
  const [left, top] = view.origin().map((at, axis) => at + view.padding()[["left", "top"][axis]]);
  (function walk(item) {
    if (item.tooltip) {
      const [x, y] = [(item.x + (item.x2 ?? item.x)) / 2, (item.y + (item.y2 ?? item.y)) / 2];
      found.push({ ...item.tooltip, x: box.left + left + x, y: box.top + top + y });
    }
    item.items?.forEach(walk);
  })(view.scenegraph().root);
  return found;
}"""


@contextmanager
def opened(browser, source):
    """A page, or a folder's report. On leaving: nothing was logged, fetched or injected."""
    address, faults = (source if source.is_file() else mpcrail.write_report(source)).as_uri(), []
    page = browser.new_page(viewport={"width": 1200, "height": 900})
    page.set_default_timeout(90_000)
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: request.url == address or faults.append(request.url))
    page.goto(address)
    page.wait_for_selector("body[data-ready], #map[style]")
    yield page
    assert faults == [], faults
    assert page.evaluate("[window.hacked, document.images.length]") == [None, 0]
    page.close()


def items(page, chart, title="Train"):
    page.evaluate("name => views[name].runAsync().then(() => null)", chart)
    return [item for item in page.evaluate(ITEMS, chart) if title in item]


def trains(page, chart):
    return {item["Train"] for item in items(page, chart)}


def span(page):
    return page.evaluate("views.diagram.scale('x').domain().map(date => date / 1000)")
