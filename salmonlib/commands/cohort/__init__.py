"""`salmonlib cohort`: the chance that a run falls below a threshold, from smolts and siblings."""

from dataclasses import asdict

from salmonlib.api.cohort import CohortForecaster
from salmonlib.commands.cohort.report import CohortReport
from salmonlib.commands.goals import Decision, given_goals
from salmonlib.commands.result import RECOMMENDED, Result, standard_tables
from salmonlib.evaluation import FILE_COLUMNS
from salmonlib.models.cohort import Triggers
from salmonlib.models.cohort.skill import (
    compare_fits,
    fit_checks,
    report_scores,
    two_year_sums,
)
from salmonlib.options.cohort import CohortOptions
from salmonlib.options.definition import part_of
from salmonlib.options.function import takes
from salmonlib.readers.predictors import predictors_line
from salmonlib.subject import Subject
from salmonlib.text import listing
from salmonlib.views import memo


@takes(CohortOptions)
def run_cohort(options: CohortOptions) -> Result:
    """Screen the covariates, average the candidate models, and forecast the next two years.

    `indices` may also hold `IndexRequest` objects, or be a mapping from names to data frames.
    """
    named, threshold = options.name or options.stock or "", options.threshold
    levels = threshold, options.mean_trigger, options.trend_trigger
    # Refuse a bad level before the slow fit.
    Triggers(threshold or 0, options.mean_trigger or 0, options.trend_trigger)
    goals = given_goals(options)
    forecaster = part_of(options, CohortForecaster).fit(options.file)
    fit = forecaster.fitted
    given, cohorts, full = fit.given, fit.cohorts, fit.full
    run = fit.backtested() if options.backtest else fit.coming
    triggers, chances = fit.triggers(*levels), forecaster.risk(*levels)
    checks = fit_checks(run.table)
    compared = compare_fits(full.fits).assign(weight=full.weights)
    compared = compared.join(report_scores(run.table, cohorts))

    tables = standard_tables(run) | {
        "risk": chances,
        "two_year_sum": two_year_sums(run.table, RECOMMENDED)[FILE_COLUMNS],
        "draws": forecaster.futures(),
        "screening": forecaster.screening(),
        "candidates": compared.reset_index(),
        "parameters": forecaster.parameters(),
        "diagnostics": checks,
    }
    subject = Subject.of(options.species, options.quantity, "fish", titles=given.sources[0].titles)
    report = CohortReport(fit.runs, full, run, chances, triggers, threshold is not None, subject)
    decision = Decision.of_one_stock(goals, options, run, fit.runs, subject, named)
    tables |= decision.tables
    answer = [
        report.paragraph(named, decision.by_year(subject)),
        memo.joined([report.record(), decision.record(decision.stock)]),
        *given.ages_line,
        *given.smolt_lines,
    ]
    if threshold is None and goals is None:
        answer.append("No threshold was given; set yours with --threshold.")
    siblings = ["siblings already back"] if len(cohorts.ages) > 1 else []
    for_ages = [f"{name} (for age at return)" for name in given.age_covariates]
    basis = ["smolts", *siblings, *fit.used, *for_ages]
    answer.append(f"Covariates screened: {listing(fit.screened)}. {predictors_line(basis)}")

    sections = report.sections(fit.ranking, compared, checks)
    sections[1:1] = decision.sections(decision.stock, subject)
    first = fit.first if options.backtest else fit.last + 1
    settled = {"from": first, "triggers": asdict(triggers), "ages": cohorts.total_ages}
    settled |= asdict(fit.model.base) | asdict(fit.model.sampling)
    settled |= {"stock": given.stock, "indices": given.indices, "covariates_used": fit.used}
    result = Result.of(
        options,
        report.title(named),
        answer,
        tables,
        sections,
        settled=settled,
        sources=[*given.sources, *decision.sources],
        warnings=[*fit.warnings(run), *decision.warnings],
    )
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)
