"""How sure is it that one model beat another? A bootstrap over years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmonlib.errors import InputError, NotEnoughData


@dataclass(frozen=True)
class Gain:
    """The percent by which a model's score is below a rival's, with a 95% interval."""

    percent: float
    lower: float
    upper: float
    years: int

    @property
    def verdict(self) -> str:
        """A word on the model, which is better or worse only if the interval excludes zero."""
        if self.lower > 0:
            return "better"
        return "worse" if self.upper < 0 else "not clearly different"


def bootstrap_gain(
    table: pd.DataFrame,
    model: str,
    rival: str,
    score: str = "mae",
    *,
    point: str = "median",
    resamples: int = 4000,
    seed: int = 0,
) -> Gain:
    """The gain in `score` (mae, mape, rmse or crps) on the targets that both models forecast.

    Whole years are resampled, because the stocks of one year share their errors.
    """
    error = (table[point] - table["observed"]).abs()
    losses = {
        "mae": error,
        "rmse": error**2,
        "mape": error / table["observed"].where(table["observed"] != 0),
        "crps": table.get("crps", np.nan),
    }
    if score not in losses:
        raise InputError(f"score must be one of {', '.join(losses)}, not {score!r}")
    keys = [key for key in ("stock", "year", "age", "horizon") if key in table]
    paired = table.assign(loss=losses[score]).pivot(index=keys, columns="model", values="loss")
    by_year = paired.reindex(columns=[model, rival]).dropna().groupby("year").sum().to_numpy()
    if len(by_year) < 2 or not by_year[:, 1].any():
        raise NotEnoughData(f"{model} and {rival} share too few scored years to compare")

    def gain(sums: np.ndarray) -> np.ndarray:
        ratio = sums[..., 0] / np.where(sums[..., 1] > 0, sums[..., 1], np.nan)
        return 100 * (1 - (np.sqrt(ratio) if score == "rmse" else ratio))

    picks = np.random.default_rng(seed).integers(len(by_year), size=(resamples, len(by_year)))
    lower, upper = np.nanquantile(gain(by_year[picks].sum(axis=1)), [0.025, 0.975])
    return Gain(float(gain(by_year.sum(axis=0))), float(lower), float(upper), len(by_year))
