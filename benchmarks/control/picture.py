"""The README's picture. It needs Pillow."""

from io import BytesIO

import altair as alt
import vl_convert
from PIL import Image

import mpcrail
from benchmarks.common.runs import ROOT
from mpcrail import charts

TITLES = {"fcfs": "A blocked line where trains wait", "mpc": "Under MPC they turn"}
WIDTH, HEIGHT = 880, 420


def panel(controller: str, top: int) -> str:
    result = mpcrail.run("dutch-blockage", controller)
    chart = charts.time_distance(result, stations=["Ut", "Ehv"], start="06:15", end="08:30")
    delay, cancelled = (result.summary[key] / 60 for key in ("total_delay_s", "cancelled_s"))
    total = f"{delay:,.0f} min of delay and {cancelled:,.0f} min cancelled on the whole Dutch network"
    title = alt.Title(f"{TITLES[controller]}: {total}", fontSize=15)
    chart = chart.properties(title=title, width=WIDTH, height=HEIGHT, padding=10)
    spec = chart.to_dict() | {"autosize": {"type": "fit", "contains": "padding"}}
    spec["layer"] = [layer for layer in spec["layer"] if "slant" not in str(layer)]  # without trains' names
    return f'<g transform="translate(0,{top})">{vl_convert.vegalite_to_svg(spec)}</g>'


def draw() -> str:
    panels = "".join(panel(controller, HEIGHT * number) for number, controller in enumerate(TITLES))
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{2 * HEIGHT}">{panels}</svg>'
    picture = Image.open(BytesIO(vl_convert.svg_to_png(svg, scale=1.5))).convert("RGB")
    picture.quantize(128, Image.Quantize.FASTOCTREE).save(ROOT / "docs" / "picture.png", optimize=True)
    return "![Time-distance diagrams of a blocked line: trains queue, or turn short](docs/picture.png)"


PARTS = {"picture": draw}
