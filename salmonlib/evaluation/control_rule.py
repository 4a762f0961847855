"""A harvest control rule: the rate of fishing that a forecast allows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from salmonlib.errors import InputError
from salmonlib.evaluation.distributions import Distribution, Floats, even_probabilities
from salmonlib.evaluation.scores import point_forecasts

RULE_COLUMNS = ["rate", "rate_q10", "rate_q90", "chance_lower"]


@dataclass(frozen=True)
class ControlRule:
    """Straight lines between (run, rate) points, and level beyond the first and the last.

    >>> ControlRule.of("0:0,500:0.10,3000:0.20").rate([270, 1750, 9000]).round(3).tolist()
    [0.054, 0.15, 0.2]
    """

    runs: tuple[float, ...]
    rates: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.runs) < 2 or not np.isfinite([self.runs, self.rates]).all():
            raise InputError("--rule needs two points or more, such as 0:0,500:0.10,3000:0.20")
        if self.runs[0] < 0 or (np.diff(self.runs) <= 0).any():
            raise InputError("the runs of --rule must start at 0 or more, and rise")
        if not 0 <= min(self.rates) <= max(self.rates) <= 1:
            raise InputError("the rates of --rule lie from 0 to 1: write 20% as 0.20")

    @classmethod
    def of(cls, given: "Rule") -> "ControlRule":
        """From text such as "0:0,500:0.10,3000:0.20", a mapping of runs to rates, or pairs."""
        if isinstance(given, ControlRule):
            return given
        pairs: Iterable = given.items() if isinstance(given, Mapping) else given
        if isinstance(given, str):
            pairs = [point.split(":") for point in given.split(",")]
        try:
            points = [(float(run), float(rate)) for run, rate in pairs]
        except (TypeError, ValueError):
            cause = f"--rule takes RUN:RATE points, such as 0:0,500:0.10,3000:0.20, not {given!r}"
            raise InputError(cause) from None
        return cls(tuple(run for run, _ in points), tuple(rate for _, rate in points))

    def __str__(self) -> str:
        return ",".join(
            f"{run:.15g}:{rate:g}" for run, rate in zip(self.runs, self.rates, strict=True)
        )

    def rate(self, run: ArrayLike) -> Floats:
        return np.interp(np.asarray(run, float), self.runs, self.rates)

    def outcome(self, forecast: Distribution, point: float | None = None) -> dict[str, float]:
        """The rate that `point`, or else the median, sets; and what a perfect forecast might set.

        `chance_lower` is the chance that the true run allows less.
        """
        allowed = float(self.rate(forecast.quantile(0.5) if point is None else point))
        perfect = self.rate(forecast.quantile(even_probabilities()))
        values = [allowed, *np.quantile(perfect, [0.1, 0.9]), np.mean(perfect < allowed - 1e-12)]
        return dict(zip(RULE_COLUMNS, map(float, values), strict=True))

    def table(self, rows: pd.DataFrame) -> pd.DataFrame:
        """For backtest rows of totals. `perfect_rate` is what the run that came would have set."""
        outcomes = list(map(self.outcome, rows["distribution"], point_forecasts(rows)))
        table = rows[["stock", "year", "model", "median"]].reset_index(drop=True)
        table = table.join(pd.DataFrame(outcomes, columns=RULE_COLUMNS))
        return table.assign(perfect_rate=self.rate(rows["observed"]))


Rule = ControlRule | str | Mapping[float, float] | Iterable[tuple[float, float]]


def rule_sentence(row: pd.Series) -> str:
    """One row of `ControlRule.table` in words.

    Where the rule slopes, a perfect forecast is as likely to set a lower rate as a higher one,
    whatever the forecast. That chance is therefore given only where it is not a half.
    """
    rate, low, high = (f"{row[name]:.1%}" for name in ("rate", "rate_q10", "rate_q90"))
    allowed = f"The rule allows a rate of {rate} on the run of {row['year']}."
    perfect = f"A perfect forecast would set {low} to {high} (80% range)"
    if low == high:
        perfect = f"A perfect forecast would set {low} at least 8 times in 10"
    chance = row["chance_lower"]
    if abs(chance - 0.5) < 0.005:
        return f"{allowed} {perfect}."
    odds = "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"
    return f"{allowed} {perfect}; the chance that it would set less than {rate} is {odds}."
