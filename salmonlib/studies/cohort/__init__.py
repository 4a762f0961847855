"""The analyses of Buhle, Zabel and Scheuerell on the data that is public, and our tests of them.

Without the public files, two simulated series stand in for the Snake River and Chilko.
"""

from dataclasses import dataclass, replace

import pandas as pd
from scipy.stats import binomtest

from salmonlib.commands.cohort.figures import HORIZONS
from salmonlib.datasets import cohort as data
from salmonlib.datasets import has_public
from salmonlib.evaluation import Backtest, Gain, paired_gain, summarise
from salmonlib.history import History
from salmonlib.models.cohort import (
    CohortAverage,
    CohortModel,
    Cohorts,
    Sampling,
    SmoltReturnRate,
    Spec,
    Triggers,
    cohort_history,
    fit_all,
    risks,
    rolling_refit,
)
from salmonlib.models.cohort.screening import screen_survival
from salmonlib.models.cohort.skill import compare_fits, fit_checks, report_scores, runs_held, totals
from salmonlib.models.cohort.workflow import (
    MEAN4,
    RETURN_RATE,
    SIBLING,
    FullFit,
    first_test_year,
    last_run,
)
from salmonlib.parallel import seeded
from salmonlib.studies.page.cache import once
from salmonlib.studies.page.claims import checked
from salmonlib.studies.page.finding import WITHOUT_FILES, Finding

SEED = 0
SAMPLING = Sampling(seed=SEED)
AVERAGE, LOO_AVERAGE, BEST = "average, equal weights", "average, LOO weights", "best by AICc"
COHORT, WITH_ERROR = "cohort model", "cohort model, count error"
# Assumed, not estimated or tuned: the data set gives no standard errors.
ADULT_CV = 0.2
# The long record's test years, and those with count error or MA(1). Build time sets both.
LONG_YEARS, ERROR_YEARS = 40, 10
# Of the few ways to take the past rate that we tried on Chilko, those on recent cohorts did best.
RECENT_COHORTS = 10
RECENT_RATE = "smolts × recent return rate"
AS_PRINTED, WITH_AGES = "cohort model, MA(1) as printed", "cohort model, covariate for age"


@dataclass(frozen=True, eq=False)
class Case:
    """One stock: its data, its fits to all years, and its backtest with the coming years added."""

    history: History
    model: str
    full: FullFit
    run: Backtest

    @property
    def stock(self) -> str:
        return self.history.stock_names[0]

    @property
    def runs(self) -> pd.Series:
        return self.history.series(self.stock)

    @property
    def cohorts(self) -> Cohorts:
        return Cohorts.of(self.history, self.stock)

    @property
    def triggers(self) -> Triggers:
        return Triggers.low_for(self.runs)

    def risks(self) -> pd.DataFrame:
        outlook = self.full.outlook
        return risks(self.runs, outlook.totals, outlook.years[0], self.triggers)

    def scores(self, horizon: int = 1) -> pd.DataFrame:
        scores = summarise(totals(self.run.past, horizon), by=["model"])
        return scores.set_index("model", drop=False)

    def gain(self, model: str, rival: str, horizon: int = 1) -> Gain:
        return paired_gain(totals(self.run.past, horizon), model, rival, "crps", seed=SEED)


def simulated() -> bool:
    return not has_public("cohort")


def short_history() -> History:
    if not simulated():
        return cohort_history(data.snake_pit(), "Snake River")
    slopes = {"index A": -0.4, "index B": 0.2, "index C": 0.0}
    table = data.simulate_cohorts(seeded(SEED, "short"), smolts=8000, slopes=slopes)
    return cohort_history(table, "Simulated, short")


def long_history() -> History:
    if not simulated():
        return cohort_history(data.chilko(), "Chilko")
    table = data.simulate_cohorts(
        seeded(SEED, "long"),
        years=range(1985, 2025),
        smolts=2e7,
        survival=0.06,
        survival_precision=60,
        shares=(0.06, 0.82, 0.12),
        adult_cv=ADULT_CV,
    )
    return cohort_history(table, "Simulated, long")


def average_for(history: History) -> CohortAverage:
    names = tuple(Cohorts.of(history, history.stock_names[0]).covariates)
    return CohortAverage(Spec(names), SAMPLING, name=AVERAGE)


@once
def short_case() -> Case:
    """The whole workflow, with the candidates chosen in hindsight and again at each origin."""
    history = short_history()
    average = average_for(history)
    full = fit_all(history, average, jobs=None)
    honest = [average, replace(average, weights="loo", name=LOO_AVERAGE)]
    honest.append(replace(average, weights="best", name=BEST))
    hindsight = [CohortModel(fit.design.spec, SAMPLING) for fit in full.fits]
    run = rolling_refit(history, [*honest, *hindsight], jobs=None)
    return Case(history, AVERAGE, full, run.with_rows(full.rows))


@once
def long_case() -> Case:
    """The model with AR(1) and no covariates, on a long record."""
    history, model = long_history(), CohortModel(Spec(), SAMPLING, COHORT)
    full = fit_all(history, model)
    (stock,) = history.stock_names
    first = max(last_run(history, stock) - LONG_YEARS + 1, first_test_year(history, stock))
    rival = SmoltReturnRate(RECENT_RATE, RECENT_COHORTS)
    run = rolling_refit(history, [model, rival], first, jobs=None)
    return Case(history, COHORT, full, run.with_rows(full.rows))


def _beside_long_case(model: CohortModel) -> Case:
    """The long record's last years, by `model` and by the usual one."""
    usual = long_case()
    first = last_run(usual.history, usual.stock) - ERROR_YEARS + 1
    run = rolling_refit(usual.history, [model], first, jobs=None, rivals=False)
    return replace(usual, run=run.with_rows(usual.run.table.query("model == @COHORT")))


@once
def count_error_case() -> Case:
    """With and without error in the adult counts."""
    return _beside_long_case(CohortModel(Spec(adult_cv=ADULT_CV), SAMPLING, WITH_ERROR))


@once
def printed_form_case() -> Case:
    """With the report's MA(1), and with our AR(1)."""
    return _beside_long_case(CohortModel(Spec(survival_ma=True), SAMPLING, AS_PRINTED))


@once
def age_covariate_case() -> Case:
    """The short record, with and without a covariate for age."""
    usual = short_case()
    # The PDO is the only one that we tried. It is in every one of the report's sets for survival.
    spec = Spec(age_covariates=("index A" if simulated() else "PDO",))
    model = CohortModel(spec, SAMPLING, WITH_AGES)
    run = rolling_refit(usual.history, [model], jobs=None, rivals=False)
    plain = usual.run.table[usual.run.table["model"] == Spec().name]
    return replace(usual, run=run.with_rows(plain))


@once
def table1_case() -> Case:
    """The report's printed years, which are too few for a backtest."""
    history = cohort_history(data.table1(), "Table 1")
    full = fit_all(history, CohortModel(Spec(), SAMPLING, COHORT))
    return Case(history, COHORT, full, Backtest(full.rows, pd.DataFrame()))


@once
def candidate_table() -> pd.DataFrame:
    """Our counterpart of Table 2."""
    case = short_case()
    return compare_fits(case.full.fits).join(report_scores(case.run.table, case.cohorts))


def early_screening() -> pd.DataFrame:
    """The report's screening, on the published survival of its own stock. Needs public files."""
    return screen_survival(data.snake_survival(), data.ocean_indices(data.EARLY_INDICES))


def all_checks() -> pd.DataFrame:
    """The diagnostics of every fit in the chapter."""
    cases = [table1_case(), short_case(), long_case(), count_error_case()]
    cases += [printed_form_case(), age_covariate_case()]
    checks = pd.concat([fit_checks(case.run.table).assign(stock=case.stock) for case in cases])
    return checks.drop_duplicates(["stock", "origin", "fit"], ignore_index=True)


def coverage() -> pd.DataFrame:
    """How many runs fell inside the 80% interval, for each series and horizon."""
    rows = []
    for case in (short_case(), long_case()):
        for horizon, title in HORIZONS.items():
            held, n = runs_held(case.run.past, case.model, horizon)
            chance = binomtest(held, n, 0.8).pvalue
            rows.append(
                (case.stock, title, n, held, 100 * held / n, 7 * n <= 10 * held <= 9 * n, chance)
            )
    columns = ["Series", "Forecast", "Runs", "Held", "Percent", "In 70–90%", "p"]
    return pd.DataFrame(rows, columns=columns)


def comparisons() -> pd.DataFrame:
    """Each cut in CRPS that the chapter speaks of, with its 95% interval."""
    short, long, noisy = short_case(), long_case(), count_error_case()
    pairs = [(long, COHORT, rival) for rival in (SIBLING, RETURN_RATE, RECENT_RATE)]
    pairs += [(short, AVERAGE, rival) for rival in (SIBLING, RETURN_RATE, MEAN4, BEST, Spec().name)]
    pairs += [(short, short.full.fits[0].name, BEST), (noisy, WITH_ERROR, COHORT)]
    pairs += [(printed_form_case(), AS_PRINTED, COHORT)]
    pairs += [(age_covariate_case(), WITH_AGES, Spec().name)]
    rows = []
    for case, model, rival in pairs:
        for horizon in (1,) if rival == SIBLING else HORIZONS:
            gain = case.gain(model, rival, horizon)
            rows.append((case.stock, model, rival, horizon, gain.percent, gain.lower, gain.upper))
    columns = ["Series", "Model", "Against", "Years ahead", "Cut (%)", "From", "To"]
    return pd.DataFrame(rows, columns=columns)


def finding() -> Finding:
    if simulated():
        return WITHOUT_FILES
    short, long = short_case(), long_case()
    held, runs = runs_held(long.run.past, COHORT, 1)
    over_sibling = long.gain(COHORT, SIBLING)
    text = checked(
        f"The cohort model's ranges hold up on Chilko sockeye: {held} of {runs} runs fell where it "
        "expected four in five. But it does no better than a sibling regression, there or on "
        "tagged Snake River Chinook. It also looks two years ahead, where it does no better than "
        "smolts times their recent return rate.",
        {
            "hold up": binomtest(held, runs, 0.8).pvalue >= 0.05,
            "no better than a sibling regression": "better"
            not in (over_sibling.verdict, short.gain(AVERAGE, SIBLING).verdict),
            "no better than smolts": long.gain(COHORT, RECENT_RATE, 2).verdict != "better",
        },
    )
    return Finding(text, "Chilko: cohort model against sibling regression (CRPS)", over_sibling)
