"""`salmonlib ensemble`: a weighted ensemble of ARIMA regressions on subsets of the covariates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import comb

import numpy as np
import pandas as pd
from scipy.special import ndtri

from salmonlib import limits
from salmonlib.arguments import names
from salmonlib.commands.ensemble import report as ensemble_report
from salmonlib.commands.goals import given_goals
from salmonlib.commands.result import RECOMMENDED, Result, standard_tables
from salmonlib.commands.series import (
    Plan,
    Trial,
    backtest_years,
    blank_years,
    chances_below,
    joined,
    plans_for,
    predictor_warnings,
    require_a_forecast,
    series_report,
    trial_lines,
)
from salmonlib.errors import Choice, InputError, cause
from salmonlib.evaluation import QUANTILES, Backtest, backtest
from salmonlib.evaluation.ensembles import LEAST_RECORD, best_method, sliding_ensembles
from salmonlib.history import History
from salmonlib.models.arima.members import SubsetArima, backtest_members
from salmonlib.models.naive import RecentMean
from salmonlib.options.ensemble import EnsembleOptions
from salmonlib.options.function import takes
from salmonlib.readers import Source
from salmonlib.readers.series import read_series, years_between_runs
from salmonlib.text import listing, option

LEAST_TRAINING = 10
DEFAULT_TEST_YEARS = 15


@takes(EnsembleOptions)
def run_ensemble(options: EnsembleOptions) -> Result:
    """Backtest the ensembles of Leeman et al. (2023), and forecast each blank response."""
    response, window, members = options.response, options.window, options.members
    max_covariates, period = options.max_covariates, options.period
    if window < LEAST_RECORD or min(max_covariates, period, members) < 1:
        raise InputError(f"the window starts at {LEAST_RECORD}, and the other counts at 1")
    asked = names(options.covariates)
    goals = given_goals(options)
    table, source = read_series(options.file, response, asked, options.reading)
    offered, unused = list(table.columns[2:]), table.attrs["unused"]
    if asked is None and not offered and not unused:
        raise InputError(
            "has no covariate: no other column holds numbers that vary",
            choices=[Choice("Fit an ARIMA of the response alone", {"covariates": []})],
            file=source.path,
        )
    observed = table["year"][table[response].notna()].to_list()
    step = years_between_runs(table["year"])
    if not offered and observed and observed[-1] == table["year"].max():
        table = pd.concat([table, pd.DataFrame({"year": [observed[-1] + step]})], ignore_index=True)
    history = History.from_series(table, response, options.name or source.path.stem)
    least = LEAST_TRAINING + LEAST_RECORD
    warm_up = max(least, len(observed) - DEFAULT_TEST_YEARS)
    years = backtest_years(history, source, options.from_year, warm_up=warm_up, least=least)
    # To choose a method takes a window of ensembles, and each of those a window of members.
    reach = 2 * window if options.method == "yearly" else window
    record = [year for year in observed[LEAST_TRAINING:] if year < years[0]][-reach:]
    plans = plans_for(table, response, years, needs_a_predictor=False)
    search = _Search(history, source, record, window, members, options.method, options.jobs)

    trials: list[Trial] = []
    listed, warnings = [], predictor_warnings(table, response, plans)
    for plan in plans:
        _check_size(len(plan.predictors), max_covariates)
        model = SubsetArima(plan.predictors, max_covariates, period, step=step)
        trial, rows, cautions = search.run(
            model, plan, blank_years(table, response, plan.predictors)
        )
        listed.append(rows[rows["year"].isin(plan.coming)] if trials else rows)
        trials.append(trial)
        warnings += cautions
    if asked is None and not offered:
        warnings.append(
            "No column is known to come before the run, so this is an ARIMA of the response "
            "alone. Name any that does with --covariates."
        )
    warnings += [
        f"{year} is {year - observed[-1]} years after the last known run, but the record is of "
        "forecasts of the next run."
        for plan in plans
        for year in plan.coming
        if year > observed[-1] + step
    ]

    require_a_forecast(trials, source)
    run = joined(trials)
    tables = standard_tables(run) | {"members": pd.concat(listed, ignore_index=True)}
    if options.method == "yearly":
        chosen = run.table.loc[run.table["model"] == RECOMMENDED, ["year", "chosen"]]
        tables["methods"] = chosen.rename(columns={"chosen": "method"}).reset_index(drop=True)
    tables |= chances_below(run, options.threshold)
    runs = history.series(history.stock_names[0])
    report, decision = series_report(options, goals, run, runs, source, tables)
    subject = report.subject
    tables |= decision.tables
    answer = [line for trial in trials for line in trial_lines(trial, report)]
    if options.method == "yearly":
        answer.append(ensemble_report.chosen_method(tables["methods"]))
    sections = report.sections(
        [
            *decision.sections(decision.stock, subject),
            *ensemble_report.member_sections(tables["members"], subject),
        ],
        ensemble_report.method(
            response, bool(plans[0].predictors), max_covariates, members, window, options.method
        ),
    )
    result = Result.of(
        options,
        report.title(),
        answer,
        tables,
        sections,
        settled={"covariates": offered, "from": years[0]},
        sources=[source, *decision.sources],
        warnings=[*warnings, *decision.warnings],
    )
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)


def _check_size(covariates: int, most: int) -> None:
    counts = np.cumsum([float(comb(covariates, k)) for k in range(1, min(most, covariates) + 1)])
    if (over := counts > limits.COVARIATE_SUBSETS).any():
        raise InputError(
            f"{covariates} covariates give {counts[-1]:,.0f} subsets, over the limit of "
            f"{limits.COVARIATE_SUBSETS:,}; name fewer covariates, or give "
            f"{option('--max-covariates', over.argmax())}"
        )


@dataclass(frozen=True)
class _Search:
    """What the plans share. `record` has the years that score members before the backtest opens."""

    history: History
    source: Source
    record: list[int]
    window: int
    size: int
    method: str
    jobs: int | None

    def run(
        self, model: SubsetArima, plan: Plan, blanks: Mapping[str, list[int]]
    ) -> tuple[Trial, pd.DataFrame, list[str]]:
        """The trial, its table of members, and what became of the covariates with `blanks`."""
        years = self.record + plan.years
        # Workers take longer to start than a few thousand searches take to run.
        workers = self.jobs or (None if len(model.subsets) * len(years) > 5000 else 1)
        fitted, searches = backtest_members(self.history, model, years, workers)
        if fitted.empty:
            reason = searches.failures["reason"].iloc[-1]
            raise InputError(f"no model can be fitted: {cause(reason)}", file=self.source.path)
        subsets = dict(zip(model.member_names, model.subsets, strict=True))
        combined = years if self.method == "yearly" else plan.years
        ensembles, barred = self._combine(fitted, subsets, combined, list(blanks))
        recommended, table, failed = (
            rows[rows["year"].isin(plan.years)]
            for rows in (self._recommended(ensembles.table), ensembles.table, ensembles.failures)
        )
        unfitted = searches.failures.set_index("year")["reason"]
        failed = failed.assign(reason=failed["year"].map(unfitted).fillna(failed["reason"]))
        naive = backtest(self.history, [RecentMean(1), RecentMean(3)], plan.years)
        # The methods fail together, so any one's failures are those of the recommended forecast.
        unmade = failed.drop_duplicates("year").assign(model=RECOMMENDED)
        run = Backtest(naive.table, pd.concat([naive.failures, failed, unmade]))
        run = run.with_rows(pd.concat([recommended, table]))
        used = {}
        for row in recommended.itertuples():
            weighty = [subsets[member] for member, weight in row.weights.items() if weight > 0]
            used[row.year] = [c for c in plan.predictors if any(c in s for s in weighty)]
        headline = (plan.coming or plan.years[-1:])[0]
        warnings = []
        for name, gaps in blanks.items():
            blank = f"{name} is blank in {listing(gaps, 5)}"
            if name in barred[headline]:
                warnings.append(
                    f"{blank}, which leaves it too short a record to use in {headline}."
                )
            elif gaps[-1] >= years[0]:
                warnings.append(
                    f"{blank}. It is still a candidate: all members are ranked on the years that "
                    "have it, and a year that lacks it was forecast without it."
                )
            else:
                self.source.notes.append(f"{blank}; members with it are fitted to the other years")
        return Trial(plan, run, used), _members_table(fitted, recommended), warnings

    def _recommended(self, ensembles: pd.DataFrame) -> pd.DataFrame:
        if self.method == "yearly":
            return best_method(ensembles, self.window).assign(model=RECOMMENDED)
        return ensembles[ensembles["model"] == self.method].assign(model=RECOMMENDED)

    def _combine(
        self,
        fitted: pd.DataFrame,
        subsets: Mapping[str, Sequence[str]],
        years: Sequence[int],
        gappy: Sequence[str],
    ) -> tuple[Backtest, dict[int, list[str]]]:
        """Each year's ensembles, and the covariates whose gaps keep them out of it.

        A member must have forecast every year of the window, so one blank cell would bar it for
        as long as the window lasts. The window passes over such years instead, for all members
        alike, while that leaves half of it. The covariates with the fewest gaps go first.
        """
        made = fitted.dropna(subset="mu")
        scored = sorted(set(made["year"][made["observed"] > 0]))
        forecast_with = {
            name: set(
                made["year"][made["covariates"].isin([m for m in subsets if name in subsets[m]])]
            )
            for name in gappy
        }
        parts = []
        barred: dict[int, list[str]] = {}
        for year in years:
            record = [earlier for earlier in scored if earlier < year]
            least = max(LEAST_RECORD, min(self.window, len(record)) / 2)
            barred[year] = []
            for name in sorted(
                gappy, key=lambda name: -len(forecast_with[name].intersection(record))
            ):
                shared = [earlier for earlier in record if earlier in forecast_with[name]]
                if year in forecast_with[name] and len(shared) >= least:
                    record = shared
                else:
                    barred[year].append(name)
            rows = fitted[fitted["year"].isin([*record[-self.window :], year])]
            parts.append(
                sliding_ensembles(
                    rows if len(rows) else fitted, [year], window=self.window, size=self.size
                )
            )
        tables = [part.table for part in parts if len(part.table)] or [parts[0].table]
        failures = [part.failures for part in parts if len(part.failures)] or [parts[0].failures]
        return Backtest(*(pd.concat(p, ignore_index=True) for p in (tables, failures))), barred


def _members_table(fitted: pd.DataFrame, recommended: pd.DataFrame) -> pd.DataFrame:
    table = fitted[["covariates", "year"]].copy()
    for name, level in {"median": 0.5, **QUANTILES}.items():
        table[name] = np.exp(fitted["mu"] + ndtri(level) * fitted["sigma"])
    weights = {
        (name, row.year): weight
        for row in recommended.itertuples()
        for name, weight in row.weights.items()
    }
    table["weight"] = [
        weights.get(key, 0.0) for key in zip(table["covariates"], table["year"], strict=True)
    ]
    return table.join(fitted[["observed", "order", "aicc", "failure"]])
