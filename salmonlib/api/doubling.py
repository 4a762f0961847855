"""Did each stream attain twice its baseline, by more than luck?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from salmonlib import limits
from salmonlib.advice import in_python
from salmonlib.api.base import Estimator, stream_to_plot
from salmonlib.arguments import names, whole_names, year_span
from salmonlib.doubling import ComponentModel, Procedure, StateSpace, Stream, assess, streams_of
from salmonlib.doubling.assessment import Assessment, gather
from salmonlib.doubling.life_cycle import Curve, density_dependence
from salmonlib.doubling.targets import against_targets
from salmonlib.doubling.verdict import ASSUMED_CV
from salmonlib.errors import InputError, ModelError, cause
from salmonlib.options.definition import Tabular
from salmonlib.options.doubling import DoublingTestOptions
from salmonlib.options.reading import ReadOptions
from salmonlib.parallel import parallel_map
from salmonlib.readers import Source
from salmonlib.readers.doubling import ProductionFile, read_components, read_production
from salmonlib.readers.doubling_counts import (
    options_for_files,
    read_counts,
    read_mixed_catch,
    read_targets,
)
from salmonlib.readers.predictors import TOO_CLOSE, closeness, range_warning
from salmonlib.subject import Subject
from salmonlib.text import as_given, listing

if TYPE_CHECKING:
    from salmonlib.views.style import Plot

_FEW_EFFECTIVE_POINTS = 100
_OTHER_UNITS = 50
BY_MODEL = (
    "With --change, --order or --error, that model says whether a gain is more than luck. Unlike "
    'the default, it can move toward "doubled" when a later year is lowered.'
)
NOT_OFFICIAL = (
    "Counts without the ocean catch give freshwater production at best, not the official measure "
    "of natural production."
)
_SHORT_OF_TARGETS = (
    "A production target counts the catch too. If yours are such targets, these counts make the "
    "streams look further from them than they are."
)
_ACCOUNTS = [
    "stream", "year", "escapement", "hatchery_returns", "river_catch", "u", "freshwater_run",
    "ocean_catch", "catch", "shared_catch", "hatchery_share", "production", "se",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class DoublingFit:
    """A table, read and judged. `tables` has each CSV file of the command, by name."""

    tables: dict[str, pd.DataFrame]
    baseline: tuple[int, int]
    covariates: list[str]
    sources: list[Source]
    warnings: list[str]
    heading: str
    may_be_escapement: bool
    production: pd.Series
    made_from: Sequence[str] = ()

    def subject(
        self, species: str | None = None, quantity: str | None = None, units: str | None = None
    ) -> Subject:
        """What the table counts, where the arguments do not say."""
        return Subject.of(
            species,
            quantity or (None if self.may_be_escapement else "production"),
            units,
            heading=self.heading,
            titles=self.sources[0].titles,
            values=self.production,
        )


class DoublingTest(Estimator[DoublingFit], DoublingTestOptions):
    """Judge each stream against twice its baseline, with the numbers of `salmonlib doubling`."""

    def fit(self, table: Tabular) -> Self:
        """Read a DataFrame or a file of stream, year and production, or its counts."""
        components, control = self.components, self.control
        since, cv, confidence, curve = self.since, self.cv, self.confidence, self.curve
        baseline = year_span(self.baseline, "--baseline", "1967-1991")
        streams, covariates = whole_names(self.streams), names(self.covariates) or []
        _check(baseline, since, cv, confidence, curve)
        model = StateSpace(self.change, self.order, self.error or "lognormal")
        procedure = Procedure(model, self.error is None, cv, confidence)
        for_file, for_components, for_catch, for_targets = options_for_files(
            self.reading,
            table,
            from_counts=self.from_counts or self.ocean_catch is not None,
            components=components,
            ocean_catch=self.ocean_catch,
            targets=self.targets,
        )
        wanted = [*streams, *(whole_names(control) or [])] if streams else []
        given, sources = self._read(table, for_file, for_catch, covariates, wanted)
        path = given.source.path
        offered = streams_of(given.table, baseline, tuple(covariates))
        if since is not None:
            offered = {
                k: replace(s, production=s.production.since(since)) for k, s in offered.items()
            }
        streams = streams or [name for name in offered if name not in given.not_streams]
        chosen = [_named(offered, name, path) for name in dict.fromkeys(streams)]
        against = None if control is None else _named(offered, str(control), path)
        counts, targets = None, None
        if self.targets is not None:
            targets, source = read_targets(self.targets, list(offered), for_targets)
            sources.append(source)
        if components is not None:
            counts, source = read_components(components, for_components)
            sources.append(source)

        judge = partial(_assessed, procedure=procedure, control=against, seed=self.seed)
        tables = gather(parallel_map(judge, chosen, self.jobs, "Judging streams"))
        verdicts = tables["verdicts"]
        rough = verdicts.loc[verdicts["effective_size"] < _FEW_EFFECTIVE_POINTS, "stream"]
        warnings = [f"The model's fit is only rough for {listing(rough)}."] if len(rough) else []
        if procedure.lasting_by_model:
            warnings.append(BY_MODEL)
        if given.may_be_escapement or given.lacks_ocean_catch:
            warnings += [NOT_OFFICIAL, *([_SHORT_OF_TARGETS] if targets is not None else [])]
        if given.made_from:
            tables["production"] = given.table[_ACCOUNTS]
        if targets is not None:
            tables["targets"] = against_targets(chosen, targets, procedure)
            warnings += _target_warnings(tables["targets"], chosen)
        warnings += _covariate_warnings(chosen)
        if counts is not None:
            error_cv = ASSUMED_CV if cv is None else cv
            life = ComponentModel(curve, error_cv, error_cv, baseline_end=baseline[1])
            tables["mjpi"], cautions = _mjpi(
                counts[counts["year"] >= baseline[0]], life, confidence
            )
            warnings += cautions

        self._fit = DoublingFit(
            tables,
            baseline,
            covariates,
            sources,
            warnings,
            given.heading,
            given.may_be_escapement,
            given.table["production"],
            given.made_from,
        )
        return self

    def _read(
        self,
        table: Tabular,
        for_file: ReadOptions,
        for_catch: ReadOptions,
        covariates: list[str],
        wanted: list[str],
    ) -> tuple[ProductionFile, list[Source]]:
        if self.ocean_catch is not None:
            mixed, source = read_mixed_catch(self.ocean_catch, for_catch)
            given = read_counts(table, for_file, covariates, wanted, mixed)
            return given, [given.source, source]
        read = read_counts if self.from_counts else read_production
        given = read(table, for_file, covariates, wanted)
        return given, [given.source]

    @property
    def warnings(self) -> list[str]:
        """What is in doubt. Read them before you trust the verdicts."""
        fit = self.fitted
        return list(
            map(
                in_python,
                [*fit.warnings, *(text for source in fit.sources for text in source.warnings)],
            )
        )

    def verdicts(self) -> pd.DataFrame:
        """A row a stream: verdicts.csv.

        `attained_verdict` compares the plain averages, and `verdict` also allows for luck.
        """
        return self.fitted.tables["verdicts"].copy()

    def predict(self) -> pd.DataFrame:
        """The chance of each verdict after more years of counts: outlook.csv."""
        return self.fitted.tables["outlook"].copy()

    def smoothed(self) -> pd.DataFrame:
        """The true production behind each year's estimate, with its interval: smoothed.csv."""
        return self.fitted.tables["smoothed"].copy()

    def plot(self, stream: str | None = None) -> "Plot":
        """One stream's production against its goal. The default is the first."""
        from salmonlib.views.production import series_plot

        fit, smoothed = self.fitted, self.smoothed()
        stream = stream_to_plot(stream, smoothed["stream"].unique())
        rows = smoothed[smoothed["stream"] == stream]
        plot = series_plot(stream, rows, fit.baseline[1], fit.subject().axis)
        return plot.simulated(fit.sources[0].simulated)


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


def _target_warnings(targets: pd.DataFrame, streams: Sequence[Stream]) -> list[str]:
    warnings = []
    if lacking := [s.name for s in streams if s.name not in set(targets["stream"])]:
        warnings.append(f"The table of targets has none for {listing(lacking, 5)}.")
    ratio = targets["twice_baseline"] / targets["target"]
    far = (ratio > _OTHER_UNITS) | ratio.between(0, 1 / _OTHER_UNITS, "neither")
    if far.any():
        warnings.append(
            f"The target and twice the baseline average are over {_OTHER_UNITS}-fold apart for "
            f"{listing(targets.loc[far, 'stream'], 5)}. Check their units."
        )
    return warnings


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
