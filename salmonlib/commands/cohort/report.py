"""The report of `salmonlib cohort`: two runs, their risks, and then the fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from salmonlib.commands.cohort import figures as views
from salmonlib.evaluation import Backtest
from salmonlib.models.cohort import Triggers
from salmonlib.models.cohort.risk import EITHER, RUN, chance_of
from salmonlib.models.cohort.skill import totals
from salmonlib.models.cohort.workflow import RIVALS, FullFit
from salmonlib.subject import Subject
from salmonlib.text import listing
from salmonlib.views import memo
from salmonlib.views.chances import chance_curves
from salmonlib.views.forecasts import chances_table, outcome_table
from salmonlib.views.report import Section
from salmonlib.views.report_parts import Parts, failure_sections, record_chart, record_table
from salmonlib.views.tables import Shown

_OURS = "recommended"
_METHOD = (
    "Each year's smolts are followed to adulthood, as in Buhle, Zabel and Scheuerell. Their "
    "survival at sea depends on any covariates, and the survivors divide among the ages at return. "
    "Young fish already back from a cohort show how well it survived, and so inform the forecast "
    "of its older fish. Sets of covariates are screened by AICc, and the best are fitted by "
    "Bayesian sampling. The forecast is a median: the run is as likely to be above as below. The "
    "record comes from screening and refitting before each past year, on earlier years only."
)
_REFERENCE = (
    "Buhle, Zabel and Scheuerell (no date). An age-structured model for probabilistic forecasting "
    "of salmon populations. Northwest Fisheries Science Center."
)


def _misses(past: pd.DataFrame) -> tuple[pd.Series, dict[str, pd.DataFrame]]:
    """Our misses one year ahead; and each rival's beside ours, in the years that both forecast."""
    rows = totals(past, 1)
    rows = rows.assign(miss=(rows["median"] - rows["observed"]).abs())
    misses = rows.pivot(index="year", columns="model", values="miss")
    misses = misses.reindex(columns=[_OURS, *RIVALS])
    pairs = {name: misses[[name, _OURS]].dropna() for name in RIVALS}
    return misses[_OURS].dropna(), {name: both for name, both in pairs.items() if len(both)}


def rivals_sentence(past: pd.DataFrame) -> str:
    """The whole record of the forecast given. Each rival is set beside it on their common years."""
    own, pairs = _misses(past)
    rivals = []
    for name, both in pairs.items():
        theirs, ours = map(views.fish, both.mean())
        fewer = f", against our {ours}, in {len(both)} of the years" if len(both) < len(own) else ""
        rivals.append(f"{memo.in_prose(name)} by {theirs}{fewer}")
    return (
        f"In {len(own)} past year{'s' if len(own) > 1 else ''} our forecast missed by "
        f"{views.fish(own.mean())} fish on average."
        + (f" Simpler methods missed as follows: {'; '.join(rivals)}." if rivals else "")
    )


@dataclass
class CohortReport:
    """`runs` are the past totals by year, and `chances` the table of risks.

    `threshold_given` is false if the triggers are only the lowest fifth of the past.
    """

    runs: pd.Series
    full: FullFit
    run: Backtest
    chances: pd.DataFrame
    triggers: Triggers
    threshold_given: bool
    subject: Subject

    @cached_property
    def _coming(self) -> pd.DataFrame:
        return totals(self.full.rows[self.full.rows["model"] == _OURS]).sort_values("year")

    @cached_property
    def _candidates(self) -> dict[str, str]:
        names = {}
        for fit in self.full.fits:
            spec = fit.design.spec
            carried = " and carry-over" if spec.survival_ar or spec.age_ar else ""
            covariates = " + ".join(spec.covariates) or "no covariates"
            ages = f", with ages by {listing(spec.age_covariates)}" if spec.age_covariates else ""
            covariates += " for survival" if ages else ""
            names[fit.name] = f"Model with {covariates}{carried}{ages}"
        return names

    def _name(self, model: str) -> str:
        return self._candidates.get(model) or memo.plain_name(model)

    def title(self, stock: str) -> str:
        return memo.title(stock, self.subject, self._coming["year"])

    def paragraph(self, stock: str, goals: Mapping[int, str]) -> str:
        """`goals` has the sentences on any escapement goal, by year."""
        (_, first), (_, second) = self._coming.iterrows()
        ages, subject = self.full.outlook.total_ages, self.subject
        counted = f" (ocean age{'s' if len(ages) > 1 else ''} {listing(ages)})"
        one, two, either = (
            views.percent(chance_of(self.chances, RUN, year))
            for year in (first["year"], second["year"], None)
        )
        level = f"{self.triggers.run:,.10g}"
        level += ", as about a fifth of past runs did," if not self.threshold_given else ""
        sentences = [
            memo.expectation(first, replace(subject, quantity=subject.quantity + counted), stock),
            memo.comparison(first["median"], self.runs, subject),
            memo.usual_run(self.runs, first["year"], subject),
            memo.last_run(self.runs, totals(self.run.past.query("model == @_OURS"), 1), subject),
            goals.get(first["year"], ""),
            f"For {second['year']} we expect "
            f"{subject.estimate(second['median'], second['q10'], second['q90'])}.",
        ]
        # Beside a goal, a level of our own choosing would only confuse.
        if self.threshold_given or not goals:
            sentences += [
                f"The chance of falling below {level} is {one} in {first['year']}, {two} in "
                f"{second['year']}, and {either} in at least one of them.",
                self._early_warning(second["year"]),
            ]
        return memo.joined(sentences)

    def _early_warning(self, year: int) -> str:
        chance = views.percent(chance_of(self.chances, EITHER))
        why = ", because a recent run is missing" if chance == "unknown" else ""
        return (
            f"The chance of an early warning by {year}, from a low four-year mean or a falling "
            f"trend, is {chance}{why}."
        )

    def record(self) -> str:
        """Against whichever rival came nearest to beating us."""
        own, pairs = _misses(self.run.past)
        if own.empty:
            return "No past year was forecast, so these forecasts have no track record."
        leads = {name: (both[name] - both[_OURS]).mean() for name, both in pairs.items()}
        rival = min(leads, key=leads.__getitem__, default=None)
        return memo.record(totals(self.run.past, 1), _OURS, rival)

    def sections(
        self, ranking: pd.DataFrame, compared: pd.DataFrame, checks: pd.DataFrame
    ) -> list[Section]:
        """`ranking` is the screening's, `compared` the candidates', and `checks` the sampler's."""
        past = self.run.past
        own = totals(past[past["model"] == _OURS], 1)
        chart = record_chart(own, self._coming, self.runs, self.subject, self.triggers.run)
        curves = replace(
            chance_curves(self.full.outlook, self.triggers.run),
            caption="Pick any run size on the bottom axis, and read off the chance of a smaller "
            "one. The dotted lines do so for the threshold.",
        )
        risks = replace(
            views.risk_table(self.chances, self.triggers),
            caption="The chance of each event. The two years are forecast together, so “either "
            "year” allows for their being low together.",
        )
        sections = [
            Section(
                "The forecast", [chart, chances_table(self._coming, self.subject), self._by_age()]
            ),
            Section("The chance of a low run", [risks, curves]),
        ]
        if len(own):
            record: Parts = [rivals_sentence(past), outcome_table(own, self.subject)]
            sections.append(Section("Past forecasts and what came", record))
        sections.append(Section("Method", [_METHOD, _REFERENCE]))
        sampler: Parts = [views.checks_sentence(checks)]
        sampler.append(views.prior_and_posterior(self.full.fits[0]))
        return [
            *sections,
            *(self._scores() if len(own) else []),
            Section("Candidate models", self._candidate_parts(ranking, compared), folded=True),
            Section("Checks of the fit", sampler, folded=True),
            *failure_sections(self.run.failures, self._name),
        ]

    def _by_age(self) -> Shown:
        ages = self.full.outlook.total_ages
        caption = (
            f"The forecasts by age ({self.subject.measure}). The total is of ocean "
            f"age{'s' if len(ages) > 1 else ''} {listing(ages)}. A sum's middle and range "
            "are not the sums of its parts'."
        )
        frame = views.outlook_table(self.full.rows, _OURS, caption).frame
        names = {"Median": "Forecast", "10%": "80% from", "90%": "80% to"}
        frame = frame[["Year", "Age", *names]].rename(columns=names)
        frame["Age"] = frame["Age"].str.capitalize()
        return Shown(frame, caption, dict.fromkeys(names.values(), ",.0f"))

    def _scores(self) -> list[Section]:
        past = self.run.past
        own = past[past["model"] == _OURS]
        hindsight = ""
        if len(self.full.fits) > 1:
            hindsight = " A model named for its covariates had them chosen with hindsight."
        parts: Parts = [
            record_table(rows, f"{title}, on the years that all forecast.{hindsight}", self._name)
            for horizon, title in views.HORIZONS.items()
            if len(rows := totals(past, horizon))
        ]
        caption = (
            "Where each run fell within its own forecast. Honest ranges follow the diagonal; a "
            "line above it on the left means that low runs came more often than forecast."
        )
        parts.append(replace(views.calibration_panels({"Recommended": own}), caption=caption))
        sections = [Section("Other models, and the honesty of the ranges", parts, folded=True)]
        if len(later := totals(own, 2)):
            record: Parts = [memo.record(later, _OURS), outcome_table(later, self.subject)]
            sections.insert(0, Section("Past forecasts made two years ahead", record, folded=True))
        return sections

    def _candidate_parts(self, ranking: pd.DataFrame, compared: pd.DataFrame) -> Parts:
        compared = compared.rename(index=self._name)
        members = [f"the m{name[1:]} ({weight:.0%})" for name, weight in compared["weight"].items()]
        caption = (
            f"The best of {len(ranking):,} sets of covariates for survival, on "
            f"{ranking['cohorts'][0]} cohorts. Lower AICc is better; a difference (Δ) under 2 is "
            "too small to choose by."
        )
        term = "MA(1)" if self.full.fits[0].design.spec.survival_ma else "AR(1)"
        tables = [
            replace(table, caption=table.caption.replace("The report's", "Buhle et al.'s"))
            for table in views.candidate_tables(compared)
        ]
        return [
            f"The forecast is made of {'; '.join(members)}. With carry-over, or {term}, a good "
            "year makes the next likelier to be good.",
            views.screening_table(ranking, caption),
            *tables,
        ]
