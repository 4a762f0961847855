r"""How sure is it that one model beat another? A sign-flip test over years, and its interval.

If two forecasters are equally good, each year's difference in loss is as likely to have either
sign, and flipping signs gives an exact test. Inverting it for the ratio of losses
$\sum_t a_t / \sum_t b_t$ has a closed form: the interval's ends are order statistics of that ratio
over all subsets of the years. A percentile bootstrap is far too sure on so few, skewed losses.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmonlib.errors import InputError, NotEnoughData
from salmonlib.evaluation.scores import log_accuracy_ratio, point_forecasts

ALPHA = 0.05
# Up to this many years every subset is used. Past it they are drawn at random.
_EXACT_YEARS = 16


@dataclass(frozen=True)
class Gain:
    """The percent by which a model's score is below a rival's, with a 95% interval.

    Under six years no verdict is possible, and the interval runs from minus infinity to 100.
    """

    percent: float
    lower: float
    upper: float
    years: int
    p_value: float = float("nan")

    @property
    def verdict(self) -> str:
        """A word on the model, which is better or worse only if the interval excludes zero."""
        if self.lower > 0:
            return "better"
        return "worse" if self.upper < 0 else "not clearly different"


def paired_gain(
    table: pd.DataFrame,
    model: str,
    rival: str,
    score: str = "mae",
    *,
    point: str | None = None,
    resamples: int = 20_000,
    seed: int = 0,
) -> Gain:
    """The gain in `score` (mae, mape, male, rmse or crps) on the targets that both forecast.

    Each is judged by its own answer, or by the column that `point` names. Whole years are flipped,
    because the stocks of one year share their errors. Years are taken to be independent.
    `resamples` and `seed` matter only past 16 years.
    """
    forecasts = point_forecasts(table, point)
    error = (forecasts - table["observed"]).abs()
    losses = {
        "mae": error,
        "rmse": error**2,
        "mape": error / table["observed"].where(table["observed"] != 0),
        "male": np.abs(log_accuracy_ratio(forecasts, table["observed"])),
        "crps": table.get("crps", np.nan),
    }
    if score not in losses:
        raise InputError(f"score must be one of {', '.join(losses)}, not {score!r}")
    keys = [key for key in ("stock", "year", "age", "horizon") if key in table]
    paired = table.assign(loss=losses[score]).pivot(index=keys, columns="model", values="loss")
    by_year = paired.reindex(columns=[model, rival]).dropna().groupby("year").sum().to_numpy(float)
    if len(by_year) < 2 or not by_year[:, 1].any():
        raise NotEnoughData(f"{model} and {rival} share too few scored years to compare")
    return gain_from_losses(by_year, root=score == "rmse", resamples=resamples, seed=seed)


def gain_from_losses(
    by_year: np.ndarray, *, root: bool = False, resamples: int = 20_000, seed: int = 0
) -> Gain:
    """`by_year` has a row a year: the model's loss, and the rival's. `root` suits squared errors.

    >>> gain = gain_from_losses(np.array([[1, 2], [2, 3], [1, 4], [3, 4], [2, 5], [1, 2]]))
    >>> gain.percent, gain.lower, gain.upper, gain.p_value
    (50.0, 25.0, 75.0, 0.03125)
    """
    years = len(by_year)
    if years <= _EXACT_YEARS:
        subsets = np.arange(1, 2**years)[:, None] >> np.arange(years) & 1
    else:
        subsets = np.random.default_rng(seed).integers(2, size=(resamples, years))
    own, theirs = (subsets @ by_year).T
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.sort(np.where(own == theirs, 1.0, own / theirs))
    # The signs as they fell count as one more arrangement, which makes the test exact.
    arrangements = len(ratios) + 1
    tail = int(ALPHA / 2 * arrangements)
    least, most = (ratios[tail - 1], ratios[-tail]) if tail else (0.0, np.inf)
    beyond = min((ratios <= 1).sum(), (ratios >= 1).sum()) + 1

    def percent(ratio: float) -> float:
        return float(100 * (1 - (np.sqrt(ratio) if root else ratio)))

    whole = by_year[:, 0].sum() / by_year[:, 1].sum()
    p_value = min(float(2 * beyond / arrangements), 1.0)
    return Gain(percent(whole), percent(most), percent(least), years, p_value)


# The name under which it was first released.
bootstrap_gain = paired_gain
