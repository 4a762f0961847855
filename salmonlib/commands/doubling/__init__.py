"""`salmonlib doubling`: did each stream attain twice its baseline, by more than luck?"""

from salmonlib.api.doubling import DoublingTest
from salmonlib.commands.doubling import answer, report
from salmonlib.commands.doubling.targets import targets_paragraph
from salmonlib.commands.result import Result
from salmonlib.options.definition import part_of
from salmonlib.options.doubling import DoublingOptions
from salmonlib.options.function import takes
from salmonlib.readers.predictors import predictors_line


@takes(DoublingOptions)
def run_doubling(options: DoublingOptions) -> Result:
    """Two verdicts for each stream of `file`, and where its run stands now.

    Was twice the baseline attained? Is the gain more than luck? Neither says that it will last.
    If `change`, `order` or `error` is not its default, that state-space model judges luck. The
    verdicts do not depend on `seed`, which is of the simulated futures.
    """
    fit = part_of(options, DoublingTest).fit(options.file).fitted
    tables, baseline, confidence = fit.tables, fit.baseline, options.confidence
    subject = fit.subject(options.species, options.quantity, options.units)
    lines = answer.answer(tables, baseline, confidence, subject)
    if len(tables.get("targets", [])):
        lines.append(targets_paragraph(tables["targets"], subject))
    if fit.made_from:
        lines.append(report.accounting(fit.made_from, shared=options.ocean_catch is not None))
    if fit.covariates:
        lines.append(f"{predictors_line(fit.covariates)} They enter only the ratio net of them.")
    result = Result.of(
        options,
        report.title(tables["verdicts"], subject),
        lines,
        tables,
        report.sections(tables, baseline, confidence, subject),
        settled={"baseline": baseline, "covariates": fit.covariates},
        sources=fit.sources,
        warnings=fit.warnings,
    )
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)
