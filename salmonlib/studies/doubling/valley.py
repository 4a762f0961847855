"""The verdicts for the Central Valley, and what errors in the accounting do to them.

With `natural`, a function is of natural production, which has the ocean catch. Otherwise it is of
freshwater production, whose record is longer.
"""

from dataclasses import replace

import pandas as pd

from salmonlib.datasets.doubling import central_valley, listed_targets, measured_hatchery_shares
from salmonlib.doubling import Procedure, Stream, against_targets, assess, averages, streams_of
from salmonlib.doubling.accounting import FactorDoubt, implied_homing_rate
from salmonlib.doubling.assessment import Assessment, gather
from salmonlib.doubling.procedures import STATE_SPACE
from salmonlib.doubling.production import BASELINE
from salmonlib.doubling.verdict import ASSUMED_CV
from salmonlib.parallel import parallel_map, seeded
from salmonlib.studies.doubling.calibration import SEED
from salmonlib.studies.page.cache import once

# The public record of the ocean catch starts nine years into the law's baseline.
CATCH_BASELINE = (1976, BASELINE[1])
TOPICS = ("doubling", "ocean", "targets")


@once
def counts(natural: bool = False) -> pd.DataFrame:
    return central_valley(ocean_catch=natural)


def streams(natural: bool = False) -> dict[str, Stream]:
    return streams_of(counts(natural), CATCH_BASELINE if natural else BASELINE)


def _assessed(stream: Stream) -> Assessment:
    found = assess(stream, seed=SEED)
    return Assessment(found.verdict, found.tables)


@once
def assessed(natural: bool = False) -> dict[str, pd.DataFrame]:
    return gather(parallel_map(_assessed, streams(natural).values()))


def judged(natural: bool = False) -> pd.DataFrame:
    """The verdicts of the runs with enough data, by run."""
    return assessed(natural)["verdicts"].query("enough_data").set_index("stream")


def by_the_reports_model() -> pd.DataFrame:
    """Section 4.1's verdicts on natural production: a step, AR(1), normal error and one sd."""
    procedure, series = replace(STATE_SPACE["State space (4.1)"], cv=ASSUMED_CV), streams(True)
    fits = {name: procedure.fit(series[name].production) for name in judged(True).index}
    return pd.DataFrame(map(procedure.summary, fits.values()), index=list(fits))


def without_the_catch() -> pd.Series:
    """The ratio of freshwater averages over the years of natural production."""
    table = counts().query(f"year <= {counts(True)['year'].max()}")
    series, procedure = streams_of(table, CATCH_BASELINE), Procedure(cv=ASSUMED_CV)
    runs = judged(True).index
    return pd.Series([procedure.attained(series[run].production)["ratio"] for run in runs], runs)


def targets() -> pd.DataFrame:
    return against_targets(streams(True).values(), listed_targets().to_dict())


def with_measured_shares() -> pd.DataFrame:
    """The measured hatchery share in place of h since 1992, with the baseline's h left as it was.

    `ratio` and `verdict` are on the average attained, and `over_target` is against the target.
    """
    shares = measured_hatchery_shares()["run"]
    table = counts(True)[counts(True)["stream"].isin(shares.index)]
    h = table["h"].mask(table["year"] > BASELINE[1], table["stream"].map(shares))
    series = streams_of(
        table.assign(production=table["production"] * (1 - h) / (1 - table["h"])), CATCH_BASELINE
    )
    held = against_targets(series.values(), listed_targets().to_dict()).set_index("stream")
    runs, procedure = shares.index.intersection(judged(True).index), Procedure(cv=ASSUMED_CV)
    attained = pd.DataFrame([procedure.attained(series[run].production) for run in runs], runs)
    found = {"h": table.groupby("stream")["h"].max(), "measured": shares}
    found |= {"ratio": attained["ratio"], "verdict": attained["verdict"]}
    found |= {"over_target": held["ratio"], "target_verdict": held["verdict"]}
    return pd.DataFrame(found).rename_axis("stream")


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
def with_factor_errors(attained: bool = False, natural: bool = False) -> pd.DataFrame:
    """P(doubled) for the fitted streams of the table of u and h, as those grow doubtful.

    It is of the long-run means, or with `attained`, of the averages attained.
    """
    fitted = assessed(natural)["verdicts"].dropna(subset="probability")["stream"]
    factors = counts().groupby("stream")[["u", "h"]].max().loc[fitted].query("u > 0")
    doubts = {
        "Same error in both periods": FactorDoubt(same_in_both=True),
        "Errors that differ": FactorDoubt(),
    }
    rows, series = {}, streams(natural)
    question = averages.attained if attained else averages.long_run
    for name, u, h in factors.itertuples():
        fit = question(series[name].production.with_cv(ASSUMED_CV))
        rows[name] = {"u": u, "h": h, "As assumed": fit.probability()} | {
            label: doubt.probability(fit, u, h, seeded(SEED, name))
            for label, doubt in doubts.items()
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Stream")
