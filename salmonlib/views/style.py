"""One look for every figure, applied without touching the user's matplotlib settings."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from html import escape
from typing import Any, ParamSpec

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

# The Okabe-Ito colours, which stay apart under each kind of colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = PALETTE = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
INK, GREY = "#1A1A1A", "#8A8A8A"
OBSERVED, OURS, PUBLISHED, BASELINE = INK, BLUE, VERMILION, GREY

_RC: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "figure.figsize": (7.6, 3.6),
    "grid.color": "#E8E8E8",
    "font.size": 10,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "svg.hashsalt": "salmonlib",
    # Names from a user's file are text: "$" must not start a formula.
    "text.parse_math": False,
}

# A figure this narrow keeps its text at ten pixels or more when a phone shrinks it.
_PHONE_WIDTH = 5.0
_DPI = 150

Arguments = ParamSpec("Arguments")


def use_chapter_theme() -> None:
    """From now on, draw every figure in the book's seaborn theme, to be read on a phone."""
    import seaborn  # Slow to load, and no command needs it.

    theme = {**seaborn.axes_style("whitegrid"), **seaborn.plotting_context("notebook"), **_RC}
    sizes = ["font.size", "legend.fontsize", "axes.titlesize", "axes.labelsize"]
    sizes += ["xtick.labelsize", "ytick.labelsize"]
    _RC.update(theme | dict.fromkeys(sizes, 11))
    # The font that ships with matplotlib, so that every machine draws the same figure.
    _RC.update({"font.sans-serif": ["DejaVu Sans"], "figure.figsize": (_PHONE_WIDTH, 3.6)})


@dataclass
class Plot:
    """A figure with its caption and alt text. It shows itself in a notebook and in the report."""

    figure: Figure
    caption: str
    alt: str

    def simulated(self, simulated: bool = True) -> "Plot":
        """Stamp the figure and its caption, if the data is simulated."""
        if simulated and not self.caption.startswith("Simulated data."):
            # Below, because a legend above moves to the very top of the saved image.
            self.figure.text(1, 0, "SIMULATED DATA", ha="right", va="top", color=VERMILION)
            self.caption = f"Simulated data. {self.caption}"
        return self

    def save(self, target: Any, format: str | None = None) -> None:
        with mpl.rc_context(_RC):
            if format == "png" and self.figure.get_constrained_layout():
                _save_png(self.figure, target)
                return
            undated = {"Date": None} if format == "svg" else None
            self.figure.savefig(
                target, format=format, dpi=_DPI, bbox_inches="tight", metadata=undated
            )

    def for_a_phone(self) -> bytes:
        """A PNG that is narrow enough for its text to be read; or none, if it needs its width."""
        figure = self.figure
        width, height = figure.get_size_inches()
        places = filter(None, (axes.get_subplotspec() for axes in figure.axes))
        if any(place.get_gridspec().ncols > 1 for place in places):
            return b""
        figure.set_size_inches(_PHONE_WIDTH - 0.5, height)
        try:
            self.save(image := io.BytesIO(), "png")
        finally:
            figure.set_size_inches(width, height)
        # A long legend or title widens the image. A PNG's width is in these four bytes.
        pixels = int.from_bytes(image.getvalue()[16:20])
        return image.getvalue() if pixels <= (_PHONE_WIDTH + 0.5) * _DPI else b""

    def _repr_html_(self) -> str:
        image = io.BytesIO()
        self.save(image, "svg")
        data = base64.b64encode(image.getvalue()).decode()
        return (
            f'<figure class="salmon-plot"><img alt="{escape(self.alt)}" style="max-width:100%" '
            f'src="data:image/svg+xml;base64,{data}">'
            f"<figcaption>{escape(self.caption)}</figcaption></figure>"
        )


def _save_png(figure: Figure, target: Any) -> None:
    """The image that `bbox_inches="tight"` gives, without the trial drawing that it makes first."""
    engine: Any = figure.get_layout_engine()
    canvas, dpi = figure.canvas, figure.dpi
    try:
        FigureCanvasAgg(figure)
        figure.set_dpi(_DPI)
        engine.execute(figure)
        box = figure.get_tightbbox().padded(mpl.rcParams["savefig.pad_inches"])
        figure.set_layout_engine(None)
        figure.savefig(target, format="png", dpi=_DPI, bbox_inches=box)
    finally:
        figure.set_layout_engine(engine)
        figure.set_dpi(dpi)
        figure.set_canvas(canvas)


def styled(draw: Callable[Arguments, Plot]) -> Callable[Arguments, Plot]:
    """Decorate each function that draws a Plot."""

    @wraps(draw)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Plot:
        with mpl.rc_context(_RC):
            return draw(*args, **kwargs)

    return in_style


def panels(
    rows: int = 1, columns: int = 1, *, height: float = 3.6, **subplots: Any
) -> tuple[Figure, list[Axes]]:
    """A figure as wide as the page, and its axes in reading order."""
    figure = Figure(figsize=(_RC["figure.figsize"][0], height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **subplots).flat)


def _tick(value: float, _position: int | None) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:g}"


def year_axis(axes: Axes, label: str = "Return year") -> None:
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda year, _: f"{year:.0f}"))
    axes.set_xlabel(label)


def count_axis(axes: Axes, label: str, *, log: bool = False, which: str = "y") -> None:
    """Plain numbers with separators. Use it for any log axis too, whose default labels are TeX."""
    axis = axes.yaxis if which == "y" else axes.xaxis
    if log:
        (axes.set_yscale if which == "y" else axes.set_xscale)("log")
        low, high = sorted(axis.get_view_interval())
        steps = (1,) if high > 300 * low else (1, 2, 5) if high > 4 * low else tuple(range(1, 10))
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_minor_formatter(NullFormatter())
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_label_text(label)


def legend_above(figure: Figure, columns: int = 4) -> None:
    """One legend for all panels, where it covers no data."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if figure.get_figwidth() <= _PHONE_WIDTH:
        columns = min(columns, 2)
    figure.legend(entries.values(), list(entries), loc="outside upper left", ncols=columns)
