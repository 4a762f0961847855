"""The verdicts for the Central Valley, and what errors in the accounting do to them."""

import pandas as pd

from salmonlib.datasets.doubling import central_valley
from salmonlib.doubling import Stream, assess, averages, streams_of
from salmonlib.doubling.accounting import FactorDoubt, implied_homing_rate
from salmonlib.doubling.assessment import Assessment, gather
from salmonlib.doubling.production import BASELINE
from salmonlib.doubling.verdict import ASSUMED_CV
from salmonlib.parallel import parallel_map, seeded
from salmonlib.studies.doubling.calibration import SEED
from salmonlib.studies.page.cache import once


@once
def counts() -> pd.DataFrame:
    return central_valley()


def streams() -> dict[str, Stream]:
    return streams_of(counts())


def _assessed(stream: Stream) -> Assessment:
    found = assess(stream, seed=SEED)
    return Assessment(found.verdict, found.tables)


@once
def assessed() -> dict[str, pd.DataFrame]:
    return gather(parallel_map(_assessed, streams().values()))


def hatchery_shares() -> pd.Series:
    """Of each stream's returns since the baseline, the share that entered a hatchery."""
    later = counts().dropna(subset="production").query(f"year > {BASELINE[1]}")
    fish = later.groupby("stream")[["hatchery", "spawners"]].sum()
    return fish["hatchery"] / fish.sum(axis=1)


def homing_rates() -> pd.DataFrame:
    """For each stream with a hatchery, in the years that the report looked at."""
    table = counts().query("hatchery > 0 and year <= 1998")
    rates = implied_homing_rate(table).dropna().groupby(table["stream"])
    return rates.agg(lowest="min", highest="max", above_one=lambda rate: int((rate > 1).sum()))


@once
def with_factor_errors(attained: bool = False) -> pd.DataFrame:
    """P(doubled) for the fitted streams of the table of u and h, as those grow doubtful.

    It is of the long-run means, or with `attained`, of the averages attained.
    """
    fitted = assessed()["verdicts"].dropna(subset="probability")["stream"]
    factors = counts().groupby("stream")[["u", "h"]].max().loc[fitted].query("u > 0")
    doubts = {
        "Same error in both periods": FactorDoubt(same_in_both=True),
        "Errors that differ": FactorDoubt(),
    }
    rows, series = {}, streams()
    question = averages.attained if attained else averages.long_run
    for name, u, h in factors.itertuples():
        fit = question(series[name].production.with_cv(ASSUMED_CV))
        rows[name] = {"u": u, "h": h, "As assumed": fit.probability()} | {
            label: doubt.probability(fit, u, h, seeded(SEED, name))
            for label, doubt in doubts.items()
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Stream")
