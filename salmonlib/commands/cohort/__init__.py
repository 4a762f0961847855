"""`salmonlib cohort`: the chance that a run falls below a threshold, from smolts and siblings."""

from dataclasses import asdict, replace

import pandas as pd

from salmonlib.commands.cohort import figures as views
from salmonlib.commands.cohort.inputs import read_inputs
from salmonlib.commands.cohort.report import CohortReport
from salmonlib.commands.result import RECOMMENDED, Result, standard_tables
from salmonlib.errors import InputError, NotEnoughData, cause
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
from salmonlib.options.cohort import AR, CohortOptions
from salmonlib.options.definition import takes
from salmonlib.readers import Source
from salmonlib.readers.predictors import predictors_line
from salmonlib.subject import Subject
from salmonlib.text import listing


@takes(CohortOptions)
def run_cohort(options: CohortOptions) -> Result:
    """Screen the covariates, average the candidate models, and forecast the next two years.

    `indices` may also be `IndexRequest`s, or a mapping from names to data frames.
    """
    given = read_inputs(
        options.file,
        None if options.ages == "" else options.ages,
        options.covariates,
        options.indices or (),
        options.stock,
        options.by_return_year,
        options.reading,
    )
    named, from_year, threshold = options.stock or "", options.from_year, options.threshold
    history, source, stock = given.history, given.sources[0], given.stock
    cohorts, runs = Cohorts.of(history, stock), history.series(stock)
    errors = options.shared_precision, options.adult_cv, options.smolt_cv
    spec = Spec(tuple(cohorts.covariates), *AR[options.ar], *errors)
    sampling = Sampling(options.seed, options.draws, engine=options.engine)
    model = CohortAverage(spec, sampling, options.weights, options.max_covariates, name=RECOMMENDED)
    try:
        last = last_run(history, stock)
        triggers = _triggers(runs, threshold, options.mean_trigger, options.trend_trigger)
        if from_year is not None and not cohorts.years[0] < from_year <= last + 1:
            fault = f"--from must be from {cohorts.years[0] + 1} to {last + 1}, not {from_year}"
            raise InputError(fault, file=source.path)
        ranking = model.ranking(history, stock)
        full = fit_all(history, model, options.jobs)
    except NotEnoughData as error:
        advice = "; name fewer, or give --covariates none" * ("every covariate" in str(error))
        raise InputError(
            f"cannot be fitted: {cause(str(error))}{advice}", file=source.path
        ) from None
    screened = list(screenable(cohorts.covariates[cohorts.complete]))
    _note_screening(source, cohorts, screened, ranking, model)
    fitted = [fit.design.spec for fit, w in zip(full.fits, full.weights, strict=True) if w > 0]
    used = [name for name in screened if any(name in each.covariates for each in fitted)]

    first = (from_year or first_test_year(history, stock)) if options.backtest else last + 1
    fixed = [CohortModel(fit.design.spec, sampling) for fit in full.fits if len(full.fits) > 1]
    run = rolling_refit(history, [model, *fixed], first, options.jobs).with_rows(full.rows)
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
    subject = Subject.of(options.species, options.quantity, "fish", titles=source.titles)
    report = CohortReport(runs, full, run, chances, triggers, threshold is not None, subject)
    answer = [report.paragraph(named), *given.ages_line, *given.smolt_lines]
    if threshold is None:
        answer.append("No threshold was given; set yours with --threshold.")
    basis = ["smolts", *["siblings already back"] * (len(cohorts.ages) > 1), *used]
    answer.append(f"Covariates screened: {listing(screened)}. {predictors_line(basis)}")
    cautions = [views.coverage_caution(*runs_held(run.past, RECOMMENDED, h), h) for h in (1, 2)]

    sections = report.sections(ranking, compared, checks)
    settled = {"from": first, "triggers": asdict(triggers), "ages": cohorts.total_ages}
    settled |= asdict(spec) | asdict(sampling)
    settled |= {"stock": stock, "indices": given.indices, "covariates_used": used}
    result = Result.of(
        options,
        report.title(stock),
        answer,
        tables,
        sections,
        settled=settled,
        sources=given.sources,
        warnings=[*given.warnings, *filter(None, cautions), *views.convergence_warnings(checks)],
    )
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)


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
