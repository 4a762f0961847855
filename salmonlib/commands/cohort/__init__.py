"""`salmonlib cohort`: the chance that a run falls below a threshold, from smolts and siblings."""

from dataclasses import asdict, replace
from pathlib import Path

import pandas as pd

from salmonlib.arguments import Several
from salmonlib.commands.cohort import figures as views
from salmonlib.commands.cohort.inputs import read_inputs
from salmonlib.commands.cohort.report import CohortReport
from salmonlib.commands.result import RECOMMENDED, Result, repeatable, standard_tables
from salmonlib.errors import InputError, NotEnoughData
from salmonlib.evaluation import FILE_COLUMNS
from salmonlib.models.cohort import (
    CohortAverage,
    CohortModel,
    Cohorts,
    Sampling,
    Spec,
    Triggers,
    fit_all,
    risks,
    rolling_refit,
)
from salmonlib.models.cohort.screening import WITHIN_AICC, screenable
from salmonlib.models.cohort.skill import (
    compare_fits,
    fit_checks,
    report_scores,
    runs_held,
    two_year_sums,
)
from salmonlib.models.cohort.workflow import FullFit, first_test_year, last_run
from salmonlib.readers import ReadOptions, Source
from salmonlib.readers.formats import Tabular
from salmonlib.readers.indices import Indices
from salmonlib.readers.predictors import predictors_line
from salmonlib.subject import Subject
from salmonlib.text import listing
from salmonlib.views import memo

# Whether survival, and the age shares, have AR(1).
AR = {
    "both": (True, True),
    "survival": (True, False),
    "ages": (False, True),
    "none": (False, False),
}


@repeatable
def run_cohort(
    file: Tabular,
    *,
    from_year: int | None = None,
    threshold: float | None = None,
    mean_trigger: float | None = None,
    trend_trigger: float = 10.0,
    ages: Several | None = None,
    covariates: Several | None = None,
    indices: Indices = (),
    max_covariates: int = 6,
    ar: str = "both",
    shared_precision: bool = False,
    adult_cv: float = 0.0,
    smolt_cv: float = 0.0,
    weights: str = "equal",
    backtest: bool = True,
    stock: str | None = None,
    by_return_year: bool = False,
    draws: int = 1000,
    engine: str = "numba",
    species: str | None = None,
    quantity: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
    reading: ReadOptions | None = None,
    out: str | Path | None = None,
) -> Result:
    """Screen the covariates, average the candidate models, and forecast the next two years.

    Args:
        file: a path, or a data frame with the same columns.
        from_year: the first backtest year. The default leaves ten years to train on.
        threshold: the run to stay above. The default is the lowest fifth of past runs.
        mean_trigger: the four-year mean to stay above. The default is `threshold`, if given.
        trend_trigger: the five-year decline that gives warning, in percent a year.
        ages: the ocean ages that make up the total. The default leaves out jacks.
        covariates: the columns to screen, or "none". The default is those that are marked (`Cov_`,
            `Pred_`) or have a value for the cohorts to forecast, less returns, catches and samples.
        indices: more covariates, each as "NAME=FILE[:MONTHS][@STATION]" or an `IndexRequest`; or
            a mapping from names to data frames.
        ar: which of survival and ages have AR(1): both, survival, ages or none.
        adult_cv, smolt_cv: the CVs of the errors in the counts.
        weights: of the candidates in the average: equal, loo or best.
        draws: for each of four chains.
        species, quantity: what is counted, such as "coho" and "escapement", where the file does
            not say. The counts are always in fish.
    """
    if ar not in AR:
        raise InputError(f"--ar takes one of {', '.join(AR)}, not {ar!r}")
    if max_covariates < 0:
        raise InputError("--max-covariates cannot be negative")
    given = read_inputs(file, ages, covariates, indices, stock, by_return_year, reading)
    named = stock or ""
    history, source, stock = given.history, given.sources[0], given.stock
    cohorts, runs = Cohorts.of(history, stock), history.series(stock)
    spec = Spec(tuple(cohorts.covariates), *AR[ar], shared_precision, adult_cv, smolt_cv)
    sampling = Sampling(seed, draws, engine=engine)
    model = CohortAverage(spec, sampling, weights, max_covariates, name=RECOMMENDED)
    try:
        last = last_run(history, stock)
        triggers = _triggers(runs, threshold, mean_trigger, trend_trigger)
        if from_year is not None and not cohorts.years[0] < from_year <= last + 1:
            cause = f"--from must be from {cohorts.years[0] + 1} to {last + 1}, not {from_year}"
            raise InputError(cause, file=source.path)
        ranking = model.ranking(history, stock)
        full = fit_all(history, model, jobs)
    except NotEnoughData as error:
        advice = "; name fewer, or give --covariates none" * ("every covariate" in str(error))
        raise InputError(
            f"cannot be fitted: {memo.cause(str(error))}{advice}", file=source.path
        ) from None
    screened = list(screenable(cohorts.covariates[cohorts.complete]))
    _note_screening(source, cohorts, screened, ranking, model)
    fitted = [fit.design.spec for fit, w in zip(full.fits, full.weights, strict=True) if w > 0]
    used = [name for name in screened if any(name in each.covariates for each in fitted)]

    first = (from_year or first_test_year(history, stock)) if backtest else last + 1
    fixed = [CohortModel(fit.design.spec, sampling) for fit in full.fits if len(full.fits) > 1]
    run = rolling_refit(history, [model, *fixed], first, jobs).with_rows(full.rows)
    chances = risks(runs, full.outlook.totals, last + 1, triggers)
    checks = fit_checks(run.table)
    compared = compare_fits(full.fits).assign(weight=full.weights)
    compared = compared.join(report_scores(run.table, cohorts))

    tables = standard_tables(run) | {
        "risk": chances,
        "two_year_sum": two_year_sums(run.table, RECOMMENDED)[FILE_COLUMNS],
        "draws": _draws(full),
        "screening": ranking.assign(covariates=ranking["covariates"].map("+".join)),
        "candidates": compared.reset_index(),
        "parameters": _parameters(full),
        "diagnostics": checks,
    }
    subject = Subject.of(species, quantity, "fish", titles=source.titles)
    report = CohortReport(runs, full, run, chances, triggers, threshold is not None, subject)
    answer = [report.paragraph(named), *given.ages_line, *given.smolt_lines]
    if threshold is None:
        answer.append("No threshold was given; set yours with --threshold.")
    basis = ["smolts", *["siblings already back"] * (len(cohorts.ages) > 1), *used]
    answer.append(f"Covariates screened: {listing(screened)}. {predictors_line(basis)}")
    cautions = [views.coverage_caution(*runs_held(run.past, RECOMMENDED, h), h) for h in (1, 2)]

    sections = report.sections(ranking, compared, checks)
    options = {"from": first, "triggers": asdict(triggers), "ages": cohorts.total_ages}
    options |= asdict(spec) | asdict(sampling) | {"weights": weights, "stock": stock}
    options |= {"max_covariates": max_covariates, "by_return_year": by_return_year}
    options |= {"indices": given.indices, "reading": reading, "covariates_used": used}
    options |= {"species": species, "quantity": quantity}
    return Result(
        "cohort",
        report.title(stock),
        answer,
        tables,
        sections,
        options,
        given.sources,
        [*given.warnings, *filter(None, cautions), *views.convergence_warnings(checks)],
    ).write(out)


def _triggers(runs: pd.Series, run: float | None, mean: float | None, decline: float) -> Triggers:
    usual = Triggers.low_for(runs) if run is None else Triggers(run, run)
    return replace(usual, mean=usual.mean if mean is None else mean, decline=decline)


def _note_screening(
    source: Source,
    cohorts: Cohorts,
    screened: list[str],
    ranking: pd.DataFrame,
    model: CohortAverage,
) -> None:
    if unused := [name for name in cohorts.covariates if name not in screened]:
        barred = f"left out {listing(unused)}: constant, or blank for over a third of the cohorts"
        source.notes.append(barred)
        source.warnings.append(barred)
    blank = cohorts.covariates.loc[cohorts.complete, screened].isna()
    if gappy := list(blank.columns[blank.any()]):
        source.notes.append(
            f"blanks in {listing(gappy)} are estimated in the fits; the screening skips "
            + listing(blank.index[blank.any(axis=1)], 8)
        )
    if (close := (ranking["delta"] < WITHIN_AICC).sum()) > model.most_subsets:
        source.notes.append(
            f"{close} subsets are within 2 AICc units; the best {model.most_subsets} were fitted"
        )


def _draws(full: FullFit) -> pd.DataFrame:
    """A row for each draw and year. Rows with the same `draw` are one future."""
    outlook = full.outlook
    keys = pd.MultiIndex.from_product(
        [range(len(outlook.returns)), outlook.years], names=["draw", "year"]
    )
    columns = [f"ocean{age}" for age in outlook.ages]
    table = pd.DataFrame(outlook.returns.reshape(len(keys), -1), keys, columns)
    return table.assign(total=outlook.totals.ravel()).reset_index()


def _parameters(full: FullFit) -> pd.DataFrame:
    levels = {"median": 0.5, "q025": 0.025, "q975": 0.975}
    tables = {
        fit.name: pd.DataFrame(
            {
                f"{prefix}{name}": draws.quantile(level)
                for prefix, draws in [("", fit.parameters()), ("prior_", fit.prior_parameters())]
                for name, level in levels.items()
            }
        )
        for fit in full.fits
    }
    return pd.concat(tables, names=["model", "parameter"]).reset_index()
