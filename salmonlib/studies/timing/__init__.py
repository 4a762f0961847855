"""The percent passed: the predictors of Skalski et al. (1994), and ours.

Headlines come from earlier years only. Leaving each year out in turn is the report's own test, and
serves only for the comparison with it.
"""

from collections.abc import Iterable, Sequence

import pandas as pd

from salmonlib.datasets import has_public, timing
from salmonlib.datasets.timing_simulated import table2_streams
from salmonlib.evaluation import Gain, paired_gain
from salmonlib.studies import inseason
from salmonlib.studies.page.cache import once
from salmonlib.studies.page.claims import checked
from salmonlib.studies.page.finding import WITHOUT_FILES, Finding
from salmonlib.timing import (
    AllYears,
    Blend,
    Calendar,
    Hazard,
    Predictor,
    Remainder,
    Seasons,
    Synchronised,
    composite,
    fixed_dates,
    leave_one_out,
    leave_one_out_dates,
    score,
    scored_days,
)
from salmonlib.timing.curves import ALIGNMENTS
from salmonlib.timing.seasons import LEAST_YEARS

SEED = 0
PREDICTORS = (Blend(seed=SEED), Calendar(), AllYears(), Synchronised())
RIVALS = (Remainder(), Hazard(seed=SEED, name="hazard"))
# Burrishoole's earlier years served to choose the settings, so they are not scored.
FIRST_TEST_YEAR = 2005
# Two of the four streams of this composite in the report's Table 4.
_COMPOSITE, _MEMBERS = "South Fork Salmon composite", ("Secesh", "Johnson Creek")


def simulated() -> bool:
    return not has_public(timing.TOPIC)


@once
def streams() -> dict[str, Seasons]:
    if simulated():
        found = list(table2_streams(SEED).values())
    else:
        # By 2021 most Lemhi fish passed by the spillway, which is not the same sample of the run.
        found = [timing.lemhi().before(2013), *timing.steelhead().values(), timing.burrishoole()]
    return _qualifying(found)


def _qualifying(found: Iterable[Seasons]) -> dict[str, Seasons]:
    return {s.stream: s.usable() for s in found if len(s.usable()) >= LEAST_YEARS}


def _test_years() -> range | None:
    return None if simulated() else range(FIRST_TEST_YEAR, 2021)


def _scored(predictors: Sequence[Predictor]) -> pd.DataFrame:
    table = leave_one_out(streams().values(), predictors, years=_test_years(), every_day=False)
    return scored_days(table)


def _tested(adults: bool) -> tuple[list[Seasons], range | None]:
    if adults:
        return list(inseason.streams().values()), inseason.TEST_YEARS
    return [s for s in streams().values() if len(s) > LEAST_YEARS], _test_years()


@once
def left_out() -> pd.DataFrame:
    return _scored(PREDICTORS)


@once
def forward(adults: bool) -> pd.DataFrame:
    """Smolt or adult runs, each from its earlier years.

    This runs in one process, where a season's hazard fit and its record serve all later seasons.
    """
    found, years = _tested(adults)
    models = [*PREDICTORS[:2], *RIVALS]
    if not adults:  # The report's methods were made for smolts.
        models += [AllYears(bands=False), Synchronised(bands=False)]
    return leave_one_out(found, models, years=years, every_day=False, forward=True, jobs=1)


def earlier_years_only(adults: bool = False) -> pd.DataFrame:
    """On the report's days, when 20, 25 ... 95% had passed."""
    return scored_days(forward(adults))


def on_fixed_dates(adults: bool = False) -> pd.DataFrame:
    """On the dates when 10, 25, 50, 75 and 90% have usually passed."""
    return fixed_dates(forward(adults), _tested(adults)[0])


@once
def dates(adults: bool = False) -> pd.DataFrame:
    """How well the day of 90% is foreseen from earlier years, in days."""
    found, years = _tested(adults)
    models = PREDICTORS[:2] if adults else PREDICTORS
    table = leave_one_out_dates(found, models, years=years, forward=True, jobs=1)
    return score(table, ["model"])


def south_fork() -> Seasons:
    runs = timing.steelhead()
    return composite(_COMPOSITE, [runs[name] for name in _MEMBERS]).usable()


@once
def composite_misses() -> pd.DataFrame:
    """The MAD of the composite and its streams, by model, in the years that all are tested."""
    models = [*PREDICTORS[:2], AllYears(bands=False), Synchronised(bands=False)]
    pooled = leave_one_out([south_fork()], models, every_day=False, forward=True, jobs=1)
    rows = pd.concat([earlier_years_only().query("stream in @_MEMBERS"), scored_days(pooled)])
    rows = rows[rows.groupby("year")["stream"].transform("nunique") > len(_MEMBERS)]
    misses = score(rows).pivot(index="stream", columns="model", values="mad")
    return misses.loc[[*_MEMBERS, _COMPOSITE], [model.name for model in models]]


@once
def published_on_simulated_streams() -> pd.Series:
    """The MAD of the report's methods on simulated streams of the sizes in its Table 2."""
    models = [AllYears(bands=False), Synchronised(bands=False)]
    found = _qualifying(table2_streams(SEED).values())
    table = leave_one_out(found.values(), models, every_day=False)
    return score(scored_days(table), ["model"]).set_index("model")["mad"]


@once
def variants() -> pd.DataFrame:
    """Method 2 under each alignment, and without each of its refinements."""
    models: list[Predictor] = [
        Synchronised(bands=False, alignment=name, name=f"Aligned on {name}") for name in ALIGNMENTS
    ]
    models += [
        Synchronised(bands=False, peak_share=0.1, name="A peak holds 10%, not 20%"),
        Synchronised(bands=False, duration_factor=False, name="No duration factor"),
        Synchronised(bands=False, criterion_passes=0, name="Criterion not smoothed"),
    ]
    return score(_scored(models), ["model"])


def gain(rival: str) -> Gain:
    """In MAD. Each stream counts equally, as it does in the mean that the chapter reports."""
    rows = earlier_years_only()
    weight = 1 / rows.groupby("stream")["year"].transform("nunique")
    losses = rows.assign(median=(rows["median"] - rows["observed"]) * weight, observed=0.0)
    losses["stock"] = rows["stream"] + rows["percent"].astype(str)
    return paired_gain(losses, "recommended", rival, seed=SEED)


def finding() -> Finding:
    if simulated():
        return WITHOUT_FILES
    mad = score(earlier_years_only(), ["model"]).set_index("model")["mad"]
    text = checked(
        "On our smolt runs, the two published methods do worse than the calendar. Ours misses the "
        f"percent passed by about {mad['recommended']:.0f} points, where the calendar misses by "
        f"{mad['calendar']:.0f}. That is a clear gain, but still a rough guide.",
        {
            "worse than the calendar": mad[["method1", "method2"]].min() > mad["calendar"],
            "a clear gain": gain("calendar").verdict == "better",
        },
    )
    return Finding(text, "Run timing: our predictor against the calendar (MAD)", gain("calendar"))
