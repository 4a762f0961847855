"""Numbers and tables as people read them."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape

import numpy as np
import pandas as pd

from salmonlib.text import listing, number

__all__ = ["SCORE_LABELS", "Shown", "listing", "number", "score_table"]

SCORE_LABELS = {
    "stock": "Stock",
    "model": "Model",
    "n": "Forecasts",
    "me": "Bias",
    "mae": "MAE",
    "rmse": "RMSE",
    "mpe": "MPE (%)",
    "mape": "MAPE (%)",
    "msa": "MSA (%)",
    "mlar": "MLAR",
    "r2": "R²",
    "mase": "MASE",
    "crps": "CRPS",
    "coverage50": "In 50% interval (%)",
    "coverage80": "In 80% interval (%)",
    "coverage95": "In 95% interval (%)",
}
_ROWS_IN_VIEW = 30


@dataclass
class Shown:
    """A table with a caption. `formats` maps a column to a format such as ",.0f".

    `notes` are numbered from 1 below the table.

    The HTML carries a digest of the unrounded values, which `make reproduce` compares.
    """

    frame: pd.DataFrame
    caption: str = ""
    formats: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()

    def _cell(self, column: object, value: object) -> str:
        if pd.isna(value):
            return "–"
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if not isinstance(value, int | float | np.number):
            return str(value)
        if str(column) in self.formats:
            return format(value, self.formats[str(column)])
        if isinstance(value, int | np.integer):
            return str(value) if 1800 <= value <= 2200 else f"{value:,}"
        return number(float(value))

    def texts(self) -> tuple[list[list[str]], list[bool]]:
        """The rows as they are printed, the headings first; and which columns hold numbers."""
        frame = self.frame.reset_index() if any(self.frame.index.names) else self.frame
        rows = [
            list(map(self._cell, frame.columns, values))
            for values in frame.itertuples(index=False, name=None)
        ]
        return [list(map(str, frame.columns)), *rows], [kind.kind in "iuf" for kind in frame.dtypes]

    def _repr_html_(self) -> str:
        frame = self.frame
        if any(frame.index.names):
            frame = frame.reset_index()
        sides = [' class="number"' if kind.kind in "iuf" else "" for kind in frame.dtypes]
        for position, (_, values) in enumerate(frame.items()):
            if not sides[position]:
                short = values.map(str).map(len).le(18).all()
                sides[position] = f' class="{"short" if short else "prose"}"'

        def row(tag: str, texts: Iterable[str]) -> str:
            pairs = zip(sides, texts, strict=True)
            return f"<tr>{''.join(f'<{tag}{side}>{escape(t)}</{tag}>' for side, t in pairs)}</tr>"

        headings, *rows = self.texts()[0]
        body = "".join(row("td", texts) for texts in rows)
        digest = hashlib.sha256(frame.to_csv().encode()).hexdigest()[:16]
        long = len(frame) > _ROWS_IN_VIEW
        text = self.caption + (f" Scroll for all {len(frame):,} rows." if long else "")
        caption = f'<p class="salmon-caption">{escape(text)}</p>' if text else ""
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        notes = notes and f'<ol class="salmon-caption">{notes}</ol>'
        return (
            f'<div class="salmon-table" data-digest="{digest}">{caption}'
            f'<div class="salmon-scroll{" salmon-long" if long else ""}">'
            f"<table><thead>{row('th', headings)}</thead>"
            f"<tbody>{body}</tbody></table></div>{notes}</div>"
        )


def score_table(
    scores: pd.DataFrame,
    caption: str,
    columns: Sequence[str] = ("model", "n", "mae", "rmse", "mape", "crps", "coverage80"),
) -> Shown:
    """Some columns of `summarise`'s result, under their usual headings."""
    formats = {label: ".0f" for name, label in SCORE_LABELS.items() if name.startswith("coverage")}
    formats |= {"R²": ".2f", "r": ".2f", "MLAR": ".2f", "MASE": ".2f"}
    return Shown(
        scores[list(columns)].reset_index(drop=True).rename(columns=SCORE_LABELS), caption, formats
    )
