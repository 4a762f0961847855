"""A forecast's folder, as any release wrote it."""

import io
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from salmonlib.commands.output import RECORD, digest
from salmonlib.commands.result import RECOMMENDED, RUN_FORMAT
from salmonlib.errors import InputError
from salmonlib.evaluation import point_forecasts
from salmonlib.history import RETURN_KEYS, TOTAL
from salmonlib.options import options_of, settings
from salmonlib.readers import Source
from salmonlib.text import listing
from salmonlib.uploaded import located

REVIEWED = ("forecast", "cohort", "gp", "ensemble", "compare")
_FORECASTS = [*RETURN_KEYS, "model", "horizon", "mean", "median", "q10", "q90", "observed"]
_TEXTS = ("stock", "age", "model", "stocks")
# Before there was a column `point`: the rules and published models of `forecast`, whose own answer
# was saved as their mean. In `compare` that was so of every model.
_ANSWERED_BY_MEAN = re.compile(
    r"last_year|four_years_ago|mean\d+|sibling_(simple|log_power)|hybrid_sibling|return_rate.*"
    r"|ricker.*|kalman|mixed|forecastr_.*"
)


@dataclass(frozen=True, eq=False)
class Saved:
    """What a run forecast, and what it knew.

    Attributes:
        options: its arguments, by keyword. `reading` is a dict.
        forecasts: forecast.csv, with each model's own answer as `forecast`.
        model: the one that led the report.
        returns: `stock, year, age, returns`: the past as it was then.
        has_every_return: false if `returns` has only the years of the backtest.
        goals: goals.csv, which may be empty; and `sums`, likewise, is sum.csv.
        stem: the name of its data file, which stands in for that of a stock with none.
    """

    command: str
    options: Mapping[str, Any]
    forecasts: pd.DataFrame
    model: str
    returns: pd.DataFrame
    has_every_return: bool
    goals: pd.DataFrame
    sums: pd.DataFrame
    stem: str
    source: Source

    @property
    def stocks(self) -> list[str]:
        return list(self.forecasts["stock"].unique())


def read_saved(folder: Path) -> Saved:
    record, source = _record(folder)
    command, recorded = record["command"], record["options"]
    # A table that the run did not write may be anyone's.
    written = {name: folder / name for name in record["files"]}

    def table(name: str, columns: Sequence[str]) -> pd.DataFrame:
        path = written.get(name)
        if path and not located(path).is_file():
            source.warnings.append(f"lists {name}, which is gone, so the review is made without it")
        return (
            _table(path, columns)
            if path and located(path).is_file()
            else pd.DataFrame(columns=columns)
        )

    forecasts = _with_answers(_table(folder / "forecast.csv", _FORECASTS), command)
    if forecasts.empty:
        raise InputError("holds a backtest, but no forecast of a coming run", file=folder)
    past = _with_answers(table("backtest.csv", _FORECASTS), command)
    returns = table("returns.csv", [*RETURN_KEYS, "returns"])
    tested = past.rename(columns={"observed": "returns"}).drop_duplicates(RETURN_KEYS)
    return Saved(
        command,
        _options(folder, record, source),
        forecasts,
        _leader(recorded.get("headline_model") or RECOMMENDED, forecasts, past, source),
        (returns if len(returns) else tested)[[*RETURN_KEYS, "returns"]].dropna(),
        len(returns) > 0,
        table("goals.csv", ["stock", "year", "lower", "upper", "safe_harvest"]),
        table("sum.csv", ["stocks", "year", "median", "q10", "q90"]),
        Path(record["inputs"][0]["file"]).stem if record["inputs"] else "",
        source,
    )


def _record(folder: Path) -> tuple[dict[str, Any], Source]:
    path = folder / RECORD
    if not located(folder).is_dir():
        cause = "is not a folder" if located(folder).exists() else "there is no such folder"
        raise InputError(f"{cause}; give the forecast's folder, and then the table", file=folder)
    if not located(path).is_file():
        raise InputError(f"has no {RECORD}, so it is not the folder of a forecast", file=folder)
    shape = {"format": int, "command": str, "options": dict, "inputs": list, "files": list}
    try:
        record = json.loads(content := located(path).read_bytes())
        whole = all(isinstance(record[key], kind) for key, kind in shape.items())
        names = [*record["files"], *(one["file"] for one in record["inputs"])]
        whole &= all(isinstance(name, str) for name in names)
    except (ValueError, KeyError, TypeError):
        whole = False
    if not whole:
        raise InputError("is damaged, or was not written by salmonlib", file=path)
    if record["format"] > RUN_FORMAT:
        raise InputError("was written by a newer salmonlib; install that one", file=path)
    if record["command"] not in REVIEWED:
        raise InputError(
            f"holds a run of {record['command']}; review takes those of {listing(REVIEWED)}",
            file=folder,
        )
    simulated = any(str(text).startswith("Simulated") for text in record.get("warnings") or ())
    return record, Source(path, digest(content), simulated=simulated)


def _table(path: Path, columns: Sequence[str]) -> pd.DataFrame:
    try:
        table = pd.read_csv(
            io.BytesIO(located(path).read_bytes()),
            dtype=dict.fromkeys(_TEXTS, str),
            keep_default_na=False,
            na_values=[""],
        )
        for name in columns:
            if name in _TEXTS:
                # `csv_text` guards what a spreadsheet would run with an apostrophe.
                table[name] = table[name].str.replace(r"^'(?=\s*[=+\-@])", "", regex=True)
            else:
                table[name] = table[name].astype(int if name == "year" else float)
    except FileNotFoundError:
        raise InputError("is missing, so there is no forecast to review", file=path) from None
    except (ValueError, KeyError):
        cause = f"is not as salmonlib wrote it, with the columns {', '.join(columns)}"
        raise InputError(cause, file=path) from None
    return table


def _with_answers(rows: pd.DataFrame, command: str) -> pd.DataFrame:
    """Of two forecasts of one run by one model, the nearer is kept."""
    if "point" not in rows:
        by_mean = [
            command == "compare" or (command == "forecast" and _ANSWERED_BY_MEAN.fullmatch(model))
            for model in rows["model"]
        ]
        rows = rows.assign(point=["mean" if flag else "median" for flag in by_mean])
    rows = rows.assign(forecast=point_forecasts(rows)).dropna(subset="forecast")
    nearest = rows.sort_values("horizon", kind="stable").drop_duplicates([*RETURN_KEYS, "model"])
    return nearest.sort_index()


def _leader(model: str, forecasts: pd.DataFrame, past: pd.DataFrame, source: Source) -> str:
    """`compare` recommends none on a short record. The best by that record then stands in."""
    if model in set(forecasts["model"]):
        return model
    totals = past[(past["age"] == TOTAL) & past["model"].isin(forecasts["model"])]
    errors = (totals["forecast"] - totals["observed"]).abs().groupby(totals["model"]).mean()
    if not np.isfinite(errors.to_numpy(float)).any():
        raise InputError(f"has no forecast by the model {model!r}", file=source.path.parent)
    source.warnings.append(
        "no model led this forecast, so the review follows the one with the least mean error in "
        "its backtest"
    )
    return str(errors.idxmin())


def _options(folder: Path, record: Mapping[str, Any], source: Source) -> dict[str, Any]:
    """settings.toml adds what the readers worked out, unless it has been edited for a later run."""
    recorded = {name: value for name, value in record["options"].items() if value not in (None, [])}
    path = folder / settings.NAME
    if settings.NAME not in record["files"] or not located(path).is_file():
        return recorded
    # Git and some editors change the ends of lines, which is no edit.
    content = located(path).read_bytes().replace(b"\r\n", b"\n")
    if digest(content) != record.get("editable", {}).get(settings.NAME):
        source.notes.append(f"took the run's options from here, as {settings.NAME} was edited")
        return recorded
    return recorded | settings.read_settings(path, options_of(record["command"]))
