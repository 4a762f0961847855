"""The map of the book's rivers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from salmonlib.datasets import bundled, has_public
from salmonlib.datasets.multistock import SPECIES, stocks
from salmonlib.views.style import INK, OURS, PUBLISHED, Plot, panels, styled

Point = tuple[float, float]
# By chapter: a label, where it stands, and the places that it points to, as (east, north).
PLACES: dict[str, tuple[str, Point, list[Point]]] = {
    "multistock": ("Sockeye and chum", (-138, 54.2), [(-133, 55.5)]),
    "cohort": ("Chilko and Snake rivers", (-134, 50.6), [(-124.1, 51.6), (-117.4, 46.7)]),
    "opih": ("Columbia River and coast", (-131, 46.2), [(-124, 46.2)]),
    "scalers": ("Oregon and California fisheries", (-131, 42.6), [(-125.3, 42.6)]),
    "winter_run": ("Sacramento River", (-131, 39), [(-122.4, 40.6)]),
    "doubling": ("Central Valley", (-131, 35.4), [(-121.2, 37.9)]),
    "timing": ("Snake River\nsmolts", (-112.5, 51.2), [(-115.5, 45.2)]),
}
# Just offshore, from Cape Falcon south.
_FISHERIES = (
    (-124.8, -125.3, -125.2, -124.4, -122.8, -121.3),
    (45.6, 42.6, 40.2, 38.6, 36.4, 34.4),
)
_NAMES = {"Alaska": (-152.0, 63.3), "Canada": (-118.0, 59.5)}
_LAND, _SHORE, _RIVER, _NAME = "#E9E6DF", "#B5B1A8", "#5FA3CF", "#5F5F5F"


@styled
def river_map(chapters: Sequence[str]) -> Plot:
    """Where each chapter's fish are, numbered in the order given."""
    figure, (axes,) = panels(height=4.5)
    for _, ring in bundled("multistock/coast").groupby("ring"):
        axes.fill(ring["lon"], ring["lat"], facecolor=_LAND, edgecolor=_SHORE, lw=0.4)
    for _, reach in bundled("front/rivers").groupby("reach"):
        axes.plot(reach["lon"], reach["lat"], color=_RIVER, lw=0.8)
    for name, place in _NAMES.items():
        axes.text(*place, name, color=_NAME, ha="center", va="center", style="italic")
    axes.plot(*_FISHERIES, color=PUBLISHED, lw=3, solid_capstyle="round")
    caption = "The rivers and fisheries on which we test the seven reports, numbered as below."
    if has_public("multistock"):
        for species in SPECIES:
            mouths = pd.DataFrame(stocks(species).stocks)
            axes.plot(mouths["lon"], mouths["lat"], "o", color=OURS, ms=3, mew=0)
        caption += " Small dots are the sockeye and chum stocks, where they enter the sea."
    caption += " One smolt run, in Ireland, is off the map."

    badge = {"boxstyle": "circle,pad=0.25", "facecolor": OURS, "edgecolor": "none"}
    bold: dict[str, Any] = {"color": "white", "weight": "bold", "ha": "center", "va": "center"}
    for number, chapter in enumerate(chapters, start=1):
        label, (lon, lat), places = PLACES[chapter]
        for east, north in places:
            axes.plot([lon, east], [lat, north], color=INK, lw=0.7)
            axes.plot(east, north, "o", color=INK, ms=4.5)
        axes.text(lon, lat, str(number), bbox=badge, **bold)
        if lon < places[0][0]:
            axes.text(lon - 2, lat, label, color=INK, ha="right", va="center")
        else:
            axes.text(lon - 1.5, lat + 1.5, label, color=INK, ha="center", va="bottom")
    axes.set(xlim=(-169, -107.5), ylim=(33, 66), aspect=1 / np.cos(np.radians(50)))
    axes.set_axis_off()
    labels = (PLACES[chapter][0].replace("\n", " ") for chapter in chapters)
    listed = "; ".join(f"{number}, {label}" for number, label in enumerate(labels, start=1))
    alt = f"A map of the Pacific coast from California to Alaska: {listed}."
    return Plot(figure, f"{caption} Coast and rivers are from Natural Earth.", alt)
