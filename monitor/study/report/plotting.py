"""One look for every figure, and its way into the page."""

import base64
import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure as Canvas

from monitor.events.fatigue import FATIGUE_LEVELS
from monitor.events.stress import STRESS_LEVELS
from monitor.study.report.document import Figure

INK, FAINT, RULE, WASH = "#1c2430", "#566070", "#d9dee5", "#eceff3"
BLUE, PALE = "#1f5f99", "#9db6ce"
TEAL, AMBER, ORANGE, RED = "#4d9e8f", "#e3b23c", "#dd7230", "#a52a3a"
LEVEL_COLOURS: dict[str, str] = dict(
    zip(STRESS_LEVELS + FATIGUE_LEVELS, (TEAL, AMBER, RED, TEAL, AMBER, ORANGE, RED), strict=True)
)
WITNESS_COLOURS = {"sleep": "#3b7dd8", "driving": "#8a3fc4", "heart": "#0b8794"}
WIDTH_IN = 8.0
_LONGEST_NAME = 22

_STYLE: Any = {
    "font.size": 8.5,
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "text.color": INK,
    "text.parse_math": False,  # a user's name may hold a dollar sign
    "axes.edgecolor": FAINT,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "axes.axisbelow": True,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "legend.frameon": False,
    "lines.linewidth": 0.8,
    "figure.constrained_layout.use": True,
    "svg.fonttype": "none",
    "svg.hashsalt": "wakeful",  # the same drive gives the same bytes
}
_drawing = threading.Lock()  # matplotlib's style is global, and Dask runs tasks in threads


@contextmanager
def report_style() -> Iterator[None]:
    with _drawing, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text
        yield


def canvas(height_in: float) -> Canvas:
    return Canvas(figsize=(WIDTH_IN, height_in))


def finish(drawn: Canvas, caption: str) -> Figure:
    svg = io.BytesIO()
    drawn.savefig(svg, format="svg", dpi=150, metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    return Figure(source, caption, drawn)


def short(name: str, longest: int = _LONGEST_NAME) -> str:
    """A user's name, cut to fit a figure and rid of what XML cannot hold."""
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    return text if len(text) <= longest else text[: max(longest - 1, 0)] + "…"
