"""What `cohort` fits: the user's tables joined, less what the coming forecast cannot use."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from salmonlib import arguments
from salmonlib.advice import Advice
from salmonlib.arguments import Several
from salmonlib.errors import Choice, InputError
from salmonlib.history import History
from salmonlib.models.cohort import Cohorts, cohort_history
from salmonlib.readers import ReadOptions, Source
from salmonlib.readers.cohort import read_cohort_table
from salmonlib.readers.cohort.covariates import outcomes
from salmonlib.readers.formats import Tabular
from salmonlib.readers.indices import IndexRequest, Indices, index_requests, join_indices
from salmonlib.readers.names import name_key
from salmonlib.readers.predictors import blank_warning, closeness, hindsight_warnings, range_warning
from salmonlib.text import listing, option

# Fish that make up this much of a run could change a decision about it.
LARGE_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Inputs:
    """For the answer, `ages_line` names any age left out, and `smolt_lines` any guessed count.

    `to_screen` and `age_covariates` are the History's covariates for survival and for the ages.
    """

    history: History
    stock: str
    sources: list[Source]
    indices: list[str | IndexRequest]
    ages_line: list[str]
    smolt_lines: list[str]
    warnings: list[str]
    to_screen: tuple[str, ...] = ()
    age_covariates: tuple[str, ...] = ()


def read_inputs(
    file: Tabular,
    ages: Several | None,
    covariates: Several | None,
    indices: Indices,
    stock: str | None,
    by_return_year: bool,
    reading: ReadOptions | None,
    age_covariates: Several | None = None,
) -> Inputs:
    requests = index_requests(indices)
    elsewhere = {"none", *(name_key(request.name) for request in requests)}
    if (columns := arguments.names(covariates)) is not None:
        columns = [name for name in columns if name_key(name) not in elsewhere]
    read_with = partial(
        read_cohort_table,
        file,
        options=reading,
        stock=stock,
        by_return_year=by_return_year,
        ages=ocean_ages_named(ages),
    )
    read = read_with(columns)
    for_ages = {name_key(name): name for name in arguments.names(age_covariates) or []}
    found = elsewhere | set(
        map(name_key, Cohorts.of(cohort_history(read.frame), "stock").covariates)
    )
    if ages_alone := [name for key, name in for_ages.items() if key not in found]:
        more = read_with(ages_alone)
        read = replace(read, frame=read.frame.join(more.frame[ages_alone]))
        read.source.warnings.extend(
            [w for w in more.source.warnings if w not in read.source.warnings]
        )
    stock, table = stock or read.source.path.stem, read.frame
    runs = cohort_history(table, stock, read.run_ages).series(stock)
    if requests and len(runs):
        # An index may know of cohorts that the table has no row for yet.
        newer = range(table["year"].max() + 1, runs.index[-1] + 1)
        table = table.set_index("year").reindex([*table["year"], *newer]).reset_index()
    table, index_sources = join_indices(table, requests, reading)
    cohorts = Cohorts.of(cohort_history(table, stock, read.run_ages), stock)

    ages_line, warnings = _ages_left_out(cohorts, chosen=ages is not None)
    smolt_lines: list[str] = []
    if len(runs):
        coming = _Coming.of(cohorts, int(runs.index[-1]))
        unusable, blanks = coming.blank_covariates()
        table = table.drop(columns=unusable)
        smolt_lines, guessed = coming.guessed_smolts()
        warnings += [*blanks, *guessed, *coming.far_out(unusable)]
        warnings += _hindsight(cohorts, unusable)
    history = cohort_history(table, stock, read.run_ages)
    sources = [read.source, *index_sources]
    kept = list(Cohorts.of(history, stock).covariates)
    return Inputs(
        history,
        stock,
        sources,
        _recorded(indices),
        ages_line,
        smolt_lines,
        warnings,
        to_screen=tuple(name for name in kept if name not in ages_alone),
        age_covariates=tuple(name for name in kept if name_key(name) in for_ages),
    )


def ocean_ages_named(given: Several | None) -> list[int] | None:
    if (names := arguments.names(given)) is None:
        return None
    labels = [name.lower().removeprefix("ocean").removesuffix("sw") for name in names]
    if not all(label.isdecimal() for label in labels):
        raise InputError(f"--ages takes ocean ages, such as 2,3, not {given!r}")
    return [int(label) for label in labels]


def _recorded(indices: Indices) -> list[str | IndexRequest]:
    """For run.json, which holds no data."""
    if isinstance(indices, list | tuple) and all(isinstance(item, str) for item in indices):
        return list(indices)
    return [
        replace(request, file=Path("DataFrame"))
        if isinstance(request.file, pd.DataFrame)
        else request
        for request in index_requests(indices)
    ]


def _returns(cohorts: Cohorts) -> pd.DataFrame:
    return pd.DataFrame(cohorts.returns, cohorts.years, list(cohorts.ages))


def _ages_left_out(cohorts: Cohorts, chosen: bool) -> tuple[list[str], list[str]]:
    """A sentence for the answer, and a warning if the fish that we took for jacks are many."""
    usual = _returns(cohorts).mean()
    if not (others := [age for age in cohorts.ages if age not in cohorts.total_ages]):
        return [], []
    share = usual[others].sum() / usual.sum() if usual.sum() else 0
    every = option("--ages", ",".join(map(str, cohorts.ages)))
    kept, left = (
        f"age{'s' if len(a) > 1 else ''} {listing(a)}" for a in (cohorts.total_ages, others)
    )
    jacks = "" if chosen else " (jacks)"
    line = (
        f"The run is ocean {kept}. It leaves out {left}{jacks}, {share:.0%} "
        f"of past returns; {every} counts every fish."
    )
    warning = Advice(
        f"Ocean {left} is left out of the run as jacks, but is {share:.0%} of past returns.",
        [Choice("Count every fish", {"ages": [int(age) for age in cohorts.ages]})],
    )
    return [line], [warning] if not chosen and share > LARGE_SHARE else []


@dataclass(frozen=True, eq=False)
class _Coming:
    """The cohorts behind the two forecasts that had gone to sea by the last run.

    Attributes:
        shares: by cohort, its usual share of the next run: 0 if it is in the second run alone.
    """

    cohorts: Cohorts
    year: int
    shares: pd.Series

    @classmethod
    def of(cls, cohorts: Cohorts, last_run: int) -> "_Coming":
        usual = _returns(cohorts)[list(cohorts.total_ages)].mean()
        shares = (usual / usual.sum()).rename(lambda age: last_run + 1 - age)
        years = range(shares.index.min(), min(shares.index.max() + 1, last_run) + 1)
        whole = cohorts.through(max(last_run, cohorts.years[-1]))
        return cls(whole, last_run + 1, shares.reindex(years).fillna(0))

    @property
    def smolts(self) -> pd.Series:
        return pd.Series(self.cohorts.smolts, self.cohorts.years)

    def _blank(self, values: pd.Series) -> pd.Series:
        return self.shares[values.reindex(self.shares.index).isna()]

    def blank_covariates(self) -> tuple[list[str], list[str]]:
        """Those that the next run's forecast cannot use, and a warning for every blank."""
        unusable, warnings = [], []
        for name, values in self.cohorts.covariates.items():
            if (blank := self._blank(values)).sum() > LARGE_SHARE:
                unusable.append(name)
                warnings.append(
                    f"{blank_warning([name], blank.idxmax())} That cohort is usually "
                    f"{blank.max():.0%} of a run such as {self.year}'s."
                )
            elif len(blank):
                warnings.append(
                    f"{name} is blank for {listing(blank.index)}, and is estimated there. That "
                    f"bears on {blank.sum():.0%} of the run of {self.year}, so its record stands; "
                    f"the forecast for {self.year + 1} may be less sure than its record suggests."
                )
        return unusable, warnings

    def guessed_smolts(self) -> tuple[list[str], list[str]]:
        """A sentence for each run that rests on a guess; a warning if much of the next one does."""
        usual = _returns(self.cohorts)[list(self.cohorts.total_ages)].mean()
        lines, warnings = [], []
        for year in (self.year, self.year + 1):
            shares = (usual / usual.sum()).set_axis(year - usual.index).sort_index()
            blank = shares[self.smolts.reindex(shares.index).isna() & (shares > 0)]
            if blank.empty:
                continue
            share = f"about {blank.sum():.0%}" if blank.sum() >= 0.01 else "under 1%"
            line = (
                f"There is no smolt count for {listing(blank.index)}, whose fish should be {share} "
                f"of the run of {year}. That forecast rests on a guess from nearby years"
            )
            # Smolts that have yet to leave were guessed in every past forecast too.
            overdue = blank[blank.index < self.year].sum()
            if year == self.year and overdue > LARGE_SHARE:
                warnings.append(f"{line}, so it is less sure than past ones that had a count.")
            else:
                lines.append(f"{line}.")
        return lines, warnings

    def far_out(self, unusable: list[str]) -> list[str]:
        series = self.cohorts.covariates.drop(columns=unusable).assign(smolts=self.smolts)
        first = self.year - max(self.cohorts.total_ages)
        found = [
            range_warning(name, year, value, values.loc[: first - 1])
            for name, values in series.items()
            for year, value in values.loc[first : self.year + 1 - self.cohorts.ages[0]].items()
        ]
        return [warning for warning in found if warning]


def _hindsight(cohorts: Cohorts, unusable: list[str]) -> list[str]:
    smolts = pd.Series(cohorts.smolts, cohorts.years)
    responses = outcomes(_returns(cohorts), smolts, cohorts.total_ages)
    warnings, cleared = [], {}
    for name, values in cohorts.covariates.drop(columns=unusable).items():
        nearest = max(responses, key=partial(closeness, values))
        if found := hindsight_warnings({name: values}, nearest):
            warnings += found
        else:
            cleared[name] = values
    # Two columns may each be unlike the returns, and yet add up to them.
    sums = [warning for fish in responses[:2] for warning in hindsight_warnings(cleared, fish)]
    return list(dict.fromkeys([*warnings, *sums]))
