"""`salmonlib doubling`: did each stream attain twice its baseline, by more than luck?"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from salmonlib import limits
from salmonlib.arguments import names, whole_names, year_span
from salmonlib.commands.doubling import answer, report
from salmonlib.commands.doubling import figures as views
from salmonlib.commands.result import Result
from salmonlib.doubling import ComponentModel, Procedure, StateSpace, Stream, assess, streams_of
from salmonlib.doubling.assessment import Assessment, gather
from salmonlib.doubling.life_cycle import Curve, density_dependence
from salmonlib.doubling.verdict import ASSUMED_CV
from salmonlib.errors import InputError, ModelError, cause
from salmonlib.options.definition import takes
from salmonlib.options.doubling import DoublingOptions
from salmonlib.parallel import parallel_map
from salmonlib.readers.doubling import options_for_files, read_components, read_production
from salmonlib.readers.predictors import TOO_CLOSE, closeness, predictors_line, range_warning
from salmonlib.subject import Subject
from salmonlib.text import as_given, listing

_FEW_EFFECTIVE_POINTS = 100


@takes(DoublingOptions)
def run_doubling(options: DoublingOptions) -> Result:
    """Two verdicts for each stream of `file`, and where its run stands now.

    Was twice the baseline attained? Is the gain more than luck? Neither says that it will last.
    If `change`, `order` or `error` is not its default, that state-space model judges luck. The
    verdicts do not depend on `seed`, which is of the simulated futures.
    """
    file, components, control = options.file, options.components, options.control
    since, cv, confidence, curve = options.since, options.cv, options.confidence, options.curve
    baseline = year_span(options.baseline, "--baseline", "1967-1991")
    streams, covariates = whole_names(options.streams), names(options.covariates) or []
    _check(baseline, since, cv, confidence, curve)
    model = StateSpace(options.change, options.order, options.error or "lognormal")
    procedure = Procedure(model, options.error is None, cv, confidence)
    for_file, for_components = options_for_files(options.reading, file, components)
    wanted = [*streams, *(whole_names(control) or [])] if streams else []
    given = read_production(file, for_file, covariates, wanted)
    path = given.source.path
    offered = streams_of(given.table, baseline, tuple(covariates))
    if since is not None:
        offered = {k: replace(s, production=s.production.since(since)) for k, s in offered.items()}
    chosen = [_named(offered, name, path) for name in dict.fromkeys(streams or offered)]
    against = None if control is None else _named(offered, str(control), path)
    sources, counts = [given.source], None
    if components is not None:
        counts, source = read_components(components, for_components)
        sources.append(source)

    judge = partial(_assessed, procedure=procedure, control=against, seed=options.seed)
    tables = gather(parallel_map(judge, chosen, options.jobs, "Judging streams"))
    verdicts = tables["verdicts"]
    rough = verdicts.loc[verdicts["effective_size"] < _FEW_EFFECTIVE_POINTS, "stream"]
    warnings = [f"The model's fit is only rough for {listing(rough)}."] if len(rough) else []
    if procedure.lasting_by_model:
        warnings.append(answer.BY_MODEL)
    if given.may_be_escapement:
        warnings.append(views.NOT_OFFICIAL)
    warnings += _covariate_warnings(chosen)
    if counts is not None:
        error_cv = ASSUMED_CV if cv is None else cv
        life = ComponentModel(curve, error_cv, error_cv, baseline_end=baseline[1])
        tables["mjpi"], cautions = _mjpi(counts[counts["year"] >= baseline[0]], life, confidence)
        warnings += cautions

    subject = Subject.of(
        options.species,
        options.quantity or (None if given.may_be_escapement else "production"),
        options.units,
        heading=given.heading,
        titles=given.source.titles,
        values=given.table["production"],
    )
    adjusted = [f"{predictors_line(covariates)} They enter only the ratio net of them."]
    adjusted *= bool(covariates)
    result = Result.of(
        options,
        report.title(verdicts, subject),
        answer.answer(tables, baseline, confidence, subject) + adjusted,
        tables,
        report.sections(tables, baseline, confidence, subject),
        settled={"baseline": baseline, "covariates": covariates},
        sources=sources,
        warnings=warnings,
    )
    return result.write(options.out, docx=options.docx, xlsx=options.xlsx)


def _check(
    baseline: tuple[int, int], since: int | None, cv: float | None, confidence: float, curve: Curve
) -> None:
    if not limits.EARLIEST_YEAR <= baseline[0] < baseline[1] <= limits.LATEST_YEAR:
        raise InputError("--baseline takes an earlier and a later year, such as 1967-1991")
    if since is not None and since <= baseline[1]:
        raise InputError(f"--since must come after the baseline, which ends in {baseline[1]}")
    if cv is not None and not 0 <= cv <= 3:
        raise InputError(f"--cv is a proportion from 0 to 3, such as 0.25, not {cv:g}")
    if not 0.5 < confidence < 1:
        raise InputError(f"--confidence lies between 0.5 and 1, such as 0.95, not {confidence:g}")
    density_dependence(curve, 0.0)


def _named(offered: dict[str, Stream], name: str, file: str | Path) -> Stream:
    for stream in offered.values():
        if stream.name.casefold() == name.strip().casefold():
            return stream
    raise InputError(f"has no stream {name!r}; it has {'; '.join(offered)[:400]}", file=file)


def _covariate_warnings(streams: Sequence[Stream]) -> list[str]:
    """What could make a ratio net of the covariates mislead, each with the streams concerned."""
    concerned: dict[str, list[str]] = {}
    for stream in streams:
        if stream.covariates is None:
            continue
        production = stream.production
        fish = pd.Series(production.estimate, production.years).dropna()
        for name, values in stream.covariates.reindex(fish.index).items():
            found = []
            if closeness(values, fish) >= TOO_CLOSE:
                found.append(
                    f"{name} tracks production so closely that it may be a measure of it, and "
                    "the ratio net of it would then hide a real change"
                )
            if blank := list(values.index[values.isna()]):
                found.append(
                    f"{name} is blank in {listing(blank, 5)}, which the ratio net of it leaves out"
                )
            before = values[values.index <= production.baseline_end]
            for year, value in values.drop(before.index).items():
                if range_warning(str(name), year, value, before):
                    found.append(
                        f"{name} is {as_given(value)} in {year}, far outside its baseline range "
                        f"of {as_given(before.min())} to {as_given(before.max())}; check its units"
                    )
                    break
            for warning in found:
                concerned.setdefault(warning, []).append(stream.name)
    return [f"{listing(where, 5)}: {warning}." for warning, where in concerned.items()]


def _assessed(stream: Stream, **settings: Any) -> Assessment:
    """Without the fit, which is large and would have to travel back from a worker."""
    return replace(assess(stream, **settings), fit=None)


def _mjpi(
    counts: pd.DataFrame, model: ComponentModel, confidence: float
) -> tuple[pd.DataFrame, list[str]]:
    rows, warnings = [], []
    for name, table in counts.groupby("stream", sort=False):
        try:
            fit = model.fit(table.set_index("year"))
        except ModelError as error:
            warnings.append(f"No MJPI for {name}: {cause(str(error))}.")
            continue
        if not fit.has_juveniles:
            warnings.append(
                f"{name} lacks juvenile counts in one period or both, so its change in MJPI "
                "cannot be told from a change in ocean survival."
            )
        if fit.effective_size < _FEW_EFFECTIVE_POINTS:
            warnings.append(f"The MJPI interval is only rough for {name}.")
        summary = fit.summary(2 * confidence - 1).reset_index()
        changes = fit.draws.filter(like="_ratio")
        summary["probability_gain"] = summary["parameter"].map((changes > 1).mean())
        summary["probability"] = summary["parameter"].map((changes >= 2).mean())
        rows += summary.assign(stream=name).to_dict("records")
    columns = ["stream", "parameter", "median", "lower", "upper", "probability_gain", "probability"]
    return pd.DataFrame(rows, columns=columns), warnings
