"""What `gp` does to its predictors, and what it tells of the fits behind its forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmonlib.errors import InputError
from salmonlib.history import History
from salmonlib.models.gp import GaussianProcess, GaussianProcessFit
from salmonlib.readers import Source
from salmonlib.readers.names import name_key
from salmonlib.text import as_given, listing, number

# A better mode is worth a warning if it moves the median by this much on the log scale.
_MOVED = 0.1


@dataclass(frozen=True)
class Logs:
    """The predictors to log, each with what is added first: 1 if it has a zero."""

    offsets: Mapping[str, int]

    @classmethod
    def of(
        cls, asked: Sequence[str], predictors: Sequence[str], table: pd.DataFrame, source: Source
    ) -> "Logs":
        known = {name_key(name): name for name in predictors}
        if strays := [name for name in asked if name_key(name) not in known]:
            raise InputError(
                f"--log names {listing(strays)}, but the predictors are {listing(predictors)}. "
                "The response is always logged"
            )
        values = table.set_index("year").filter([known[name_key(name)] for name in asked])
        for name, column in values.items():
            if len(below := column[column < 0]):
                raise InputError(
                    f"{name} is {as_given(below.iloc[0])} in {below.index[0]}, which has no "
                    "logarithm; leave it out of --log",
                    file=source.path,
                )
        return cls({str(name): int((column == 0).any()) for name, column in values.items()})

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(**{n: np.log(table[n] + add) for n, add in self.offsets.items()})

    def undo(self, name: str, value: float) -> float:
        return max(np.exp(value) - self.offsets[name], 0) if name in self.offsets else value

    def label(self, name: str) -> str:
        return f"log({'1 + ' * self.offsets[name]}{name})" if name in self.offsets else name

    def lines(self) -> list[str]:
        return [f"Taken as logs: {listing(map(self.label, self.offsets))}."] if self.offsets else []

    def warnings(self, table: pd.DataFrame) -> list[str]:
        return [
            f"{name} has a zero, so 1 is added before its log is taken. Most of its values are "
            "below 1, which that leaves almost unlogged: give it in smaller units."
            for name, add in self.offsets.items()
            if add and table[name][table[name] > 0].median() < 1
        ]


@dataclass(frozen=True)
class YearFit:
    """The fit behind the forecast of `year`, and that year's predictors."""

    year: int
    trained_through: int
    fit: GaussianProcessFit
    new: pd.DataFrame

    @classmethod
    def of(cls, history: History, year: int, predictors: Sequence[str], gap: int) -> "YearFit":
        known, (stock,) = history.cut(year - 1, gap), history.stock_names
        new = known.covariates(stock, predictors).reindex([year])
        fit = GaussianProcess(predictors).fit(known, stock)
        return cls(year, int(known.series(stock).index.max()), fit, new)

    def warnings(self) -> list[str]:
        """Rprop finds a mode, and not always the highest."""
        if self.new.isna().any(axis=None):
            return []
        ours, best = (fit.predict(self.new)[0][0] for fit in (self.fit, self.fit.modes()[0]))
        if abs(best - ours) < _MOVED:
            return []
        return [
            f"The data allow more than one fit for {self.year}. The published search gives a "
            f"median of {number(np.exp(ours))}; a more probable fit gives {number(np.exp(best))}."
        ]


def fit_tables(fits: Sequence[YearFit], logs: Logs) -> dict[str, pd.DataFrame]:
    """`parameters`, and `effects` in the file's own units."""

    def stacked(parts: list[pd.DataFrame]) -> pd.DataFrame:
        keys = [(fit.year, fit.trained_through) for fit in fits]
        table = pd.concat(parts, keys=keys, names=["year", "trained_through"])
        return table.droplevel(-1).reset_index()

    parameters = stacked([one.fit.parameters() for one in fits])
    effects = stacked([one.fit.conditional_effects() for one in fits])
    mean, sd = effects.pop("mean"), effects.pop("sd")
    effects["value"] = list(map(logs.undo, effects["predictor"], effects["value"]))
    return {
        "parameters": parameters.assign(predictor=parameters["predictor"].map(logs.label)),
        "effects": effects.assign(median=np.exp(mean), log_mean=mean, log_sd=sd),
    }
