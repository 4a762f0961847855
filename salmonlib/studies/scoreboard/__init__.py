"""Any model against the forecasts that agencies really issued, on every archive that we have.

Our entry starts each forecast from a prior that saw no later year, and not from the one that ships.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from salmonlib.datasets import archives as sources
from salmonlib.datasets.archives import JUVENILES, Archive, has_archives
from salmonlib.errors import InputError
from salmonlib.evaluation import (
    QUANTILES,
    Gain,
    Model,
    Target,
    backtest,
    paired_gain,
    point_forecasts,
)
from salmonlib.history import TOTAL, History
from salmonlib.models.adaptive import Adaptive
from salmonlib.models.adaptive.dated import DatedAdaptive
from salmonlib.models.pooled import Pooled
from salmonlib.parallel import parallel_map
from salmonlib.studies.page.cache import once
from salmonlib.studies.page.claims import checked
from salmonlib.studies.page.finding import WITHOUT_FILES, Finding

OURS, AGENCY, NAIVE, LAST_RUN = "Ours", "Agency", "Mean of 4 runs", "Last run"
BOTH, POOLED, WITH_JUVENILES = "Mean of ours and agency", "Pooled", "Ours, with young fish"
BAY, FRASER, HIDDEN_FALLS = "Bristol Bay sockeye", "Fraser sockeye", "Hidden Falls chum"
# A forecast of no fish has no logarithm. It is scored as this share of the run, not left out.
_LEAST_RATIO = 1e-3


@dataclass(frozen=True)
class Scoreboard:
    """`table` has a row for each archive, stock, year and model, beside the archive's outcome.

    `median` is the model's own answer, `ratio` the log of that over the run, and `core` marks the
    eleven series of the headline.
    """

    table: pd.DataFrame

    @property
    def core(self) -> pd.DataFrame:
        return self.table[self.table["core"]]

    def errors(self, by: str = "archive", *, percent: bool = False) -> pd.DataFrame:
        """Mean absolute log error, or MAPE, with a column a model.

        A model that missed any of a group's forecasts gets no score there.
        """
        ratio = self.table["ratio"]
        table = self.table.assign(error=100 * np.expm1(ratio).abs() if percent else ratio.abs())
        errors = table.pivot_table("error", by, "model", ["mean", "count"], sort=False)
        whole = errors["count"].eq(errors["count"][AGENCY], axis=0)
        return errors["mean"].where(whole).rename_axis(columns=None)

    def headline(self) -> pd.Series:
        """By model, the mean absolute log error over the eleven series."""
        return self.errors("core").loc[True].rename("log error")

    def gain(self, model: str, rival: str = AGENCY, archive: str | None = None) -> Gain:
        """The cut in log error on the eleven series, or on one archive."""
        rows = self.core if archive is None else self.table[self.table["archive"] == archive]
        scored = rows.assign(median=rows["observed"] * np.exp(rows["ratio"]))
        return paired_gain(scored, model, rival, "male")

    def summed(self, archive: str) -> "Scoreboard":
        """One archive as a single series: each year's forecasts and runs, added over its stocks.

        A model that missed a stock has no sum in that year.
        """
        rows = self.table[self.table["archive"] == archive]
        sums = rows.groupby(["year", "model"], as_index=False, sort=False).agg(
            median=("median", "sum"), observed=("observed", "sum"), stocks=("stock", "size")
        )
        sums = sums[sums["stocks"] == sums.groupby("year")["stocks"].transform("max")]
        ratio = _log_ratio(sums)
        return Scoreboard(sums.assign(archive=archive, stock=archive, ratio=ratio, core=True))

    def agency_record(self) -> pd.DataFrame:
        """By archive: the agency's median bias, and how often it was high or lost to the last run.

        All are in percent.
        """
        keys = ["archive", "stock", "year"]
        ratios = self.table.pivot_table("ratio", keys, "model", sort=False)
        own = ratios[AGENCY]
        lost = (ratios[LAST_RUN].abs() < own.abs()).where(ratios[LAST_RUN].notna()).astype(float)
        rows = pd.DataFrame({"ratio": own, "high": own > 0, "lost": lost})
        by_archive = rows.groupby("archive", sort=False)
        return pd.DataFrame(
            {
                "forecasts": by_archive.size(),
                "bias": 100 * np.expm1(by_archive["ratio"].median()),
                "too_high": 100 * by_archive["high"].mean(),
                "last_run_closer": 100 * by_archive["lost"].mean(),
            }
        )


def scoreboard(*models: Model, jobs: int | None = 1) -> Scoreboard:
    """Score your own models beside ours, the agencies' and the naive ones.

    Each is handed an archive's History, cut before each year that the agency forecast, and is
    judged on its own answer for the total, which is its median unless it says otherwise. It needs
    the public files.
    """
    table = _standing_entries()
    if taken := {model.name for model in models} & set(table["model"]):
        raise InputError(f"the scoreboard already has a model {taken.pop()!r}; rename yours")
    entered = parallel_map(partial(_entries, models), archives(), jobs) if models else []
    return Scoreboard(pd.concat([table, *entered], ignore_index=True))


def finding() -> Finding:
    if not has_archives():
        return WITHOUT_FILES
    board = scoreboard()
    gain, error = board.gain(OURS), board.headline()
    gains = {name: board.gain(OURS, archive=name) for name in board.table["archive"].unique()}
    clear = {name: g.verdict for name, g in gains.items() if g.lower > 0 or g.upper < 0}
    text = checked(
        "Our forecaster is about as accurate as the agencies, and no more: it has the smaller "
        f"error in {sum(g.percent > 0 for g in gains.values())} of the {len(gains)} archives of "
        "their forecasts. Only its win in Bristol Bay, river by river, and its loss on Hidden "
        "Falls chum are too large to put down to chance. On the main series, the mean of our "
        "forecast and theirs scores a little better than either, though that may be chance.",
        {
            "about as accurate": gain.lower < 0 < gain.upper and abs(gain.percent) < 5,
            "Only its win in Bristol Bay": clear == {BAY: "better", HIDDEN_FALLS: "worse"},
            "river by river": board.summed(BAY).gain(OURS).lower < 0,
            "a little better than either": 0.9 < error[BOTH] / error[[OURS, AGENCY]].min() < 1,
            "may be chance": all(board.gain(BOTH, one).lower < 0 for one in (OURS, AGENCY)),
        },
    )
    return Finding(text, "Scoreboard: ours against the agencies on eleven series (log error)", gain)


@once
def with_shipped_prior() -> float:
    """Our log error on the eleven series with the prior that ships, which saw later years."""
    rows = pd.concat(_entries([Adaptive()], archive) for archive in archives() if archive.core)
    return float(rows["ratio"].abs().mean())


@once
def archives() -> tuple[Archive, ...]:
    """The archives. They are slow to read, so the book's pages share one reading."""
    return sources.archives()


@once
def _standing_entries() -> pd.DataFrame:
    return pd.concat(parallel_map(_standing, archives(), None), ignore_index=True)


def _standing(archive: Archive) -> pd.DataFrame:
    made = _entries([DatedAdaptive(OURS), Pooled(POOLED)], archive)
    issued = archive.issued.rename(columns={"issued": "median"})
    ours = made[made["model"] == OURS].set_index(["stock", "year"])["median"].rename("ours")
    both = issued.join(ours, on=["stock", "year"], how="inner")
    both["median"] = (both["median"] + both.pop("ours")) / 2
    runs = [archive.history.series(row.stock).loc[: row.year - 1] for row in issued.itertuples()]
    last = issued.assign(median=[earlier.iloc[-1] for earlier in runs])
    means = issued.assign(median=[earlier.tail(4).mean() for earlier in runs])
    points = {AGENCY: issued, BOTH: both, NAIVE: means, LAST_RUN: last}
    parts = [made]
    parts += [_labelled(rows.assign(model=name), archive) for name, rows in points.items()]
    if archive.fuller:
        model = DatedAdaptive(WITH_JUVENILES, juveniles=(JUVENILES,))
        parts.append(_entries([model], archive, archive.fuller))
    return pd.concat(parts, ignore_index=True)


def _entries(
    models: Sequence[Model], archive: Archive, history: History | None = None
) -> pd.DataFrame:
    targets = [Target(row.stock, row.year) for row in archive.issued.itertuples()]
    made = backtest(replace(history or archive.history), models, targets).table
    made = made.assign(median=point_forecasts(made))
    made = made.loc[made["age"] == TOTAL, ["stock", "year", "model", "median", *QUANTILES]]
    return _labelled(made.merge(archive.issued.drop(columns="issued")), archive)


def _labelled(rows: pd.DataFrame, archive: Archive) -> pd.DataFrame:
    rows = rows[rows["observed"] > 0]
    facts = {"archive": archive.name, "species": archive.species, "agency": archive.agency}
    return rows.assign(ratio=_log_ratio(rows), core=archive.core, **facts)


def _log_ratio(rows: pd.DataFrame) -> pd.Series:
    return np.log((rows["median"] / rows["observed"]).astype(float).clip(lower=_LEAST_RATIO))
