"""What a committee asks of a forecast: how the number was got, each age's fit, and the rivals."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from salmonlib.ages import NEGLIGIBLE, age_order
from salmonlib.commands.forecast.figures import AgeEvidence, age_name, age_plot, main_ages
from salmonlib.commands.forecast.findings import DETAILED_STOCKS, OURS, Findings
from salmonlib.errors import ModelError
from salmonlib.evaluation import Target, point_forecasts, summarise
from salmonlib.evaluation.apportioning import whole_parts
from salmonlib.evaluation.forecast import total_forecast
from salmonlib.forecast_run import COMBINED, ISSUED
from salmonlib.history import TOTAL
from salmonlib.models.adaptive.model import ADDING_UP, LEVEL, NO_SPAWNERS
from salmonlib.models.by_age import RANGE_CEILING
from salmonlib.models.runs import Runs, runs_of
from salmonlib.text import listing, number
from salmonlib.views.forecasts import failure_table
from salmonlib.views.memo import plain_name
from salmonlib.views.report import Section
from salmonlib.views.report_parts import INTERVAL, Parts
from salmonlib.views.tables import Shown, score_table

_MEANINGS = {
    LEVEL: "A mean of past returns in logs, in which a year's weight halves every four years",
    "the stock's drift": "Runs have tended to lie on one side of their recent level",
    "recent runs": "The last few runs, against that level",
    "the long-term level": "The pull back toward the stock's level over decades",
    "the cycle": "The runs of a generation ago, and of two- and four-year lines",
    "younger siblings": "Last year's return of the same broods, a year younger",
    "the parents": "The spawners of these broods, allowing for crowding",
    NO_SPAWNERS: "They stand in for spawners, which the table lacks",
    "neighbouring stocks": "Last year's returns to the other stocks of the region",
    "sea temperature": "In the year that these fish went to sea",
    ADDING_UP: "The middle of a sum of skewed ages is not the sum of their middles",
}
_SHORTER_RECORD = 20
_MOST_AGES = 7


def sections(found: Findings) -> list[Section]:
    several, every = len(found.stocks) > 1, []
    for target in found.fit.next_runs[:DETAILED_STOCKS]:
        parts = {
            "What moved it": _steps(found, target),
            "Each age, in detail": _ages(found, target, drawn=len(found.stocks) <= DETAILED_STOCKS),
            "With other data": [] if several else _other_data(found, target),
        }
        if several:
            parts = {f"{target.stock}, in detail": [p for own in parts.values() for p in own]}
        every += [Section(title, own, folded=True) for title, own in parts.items() if own]
    return [*every, _other_models(found), *_could_not_run(found)]


def _steps(found: Findings, target: Target) -> Parts:
    steps, subject = found.tables["steps"], found.subjects[target.stock]
    steps = steps[steps["stock"] == target.stock].set_index("step")["change"]
    if steps.empty:
        return []
    moves = steps.drop([LEVEL, ADDING_UP])
    moves = moves[moves != 0].sort_values(key=abs, ascending=False)
    changes = pd.concat([steps[[LEVEL]], moves, steps[[ADDING_UP]]])
    if subject.units == "fish":
        changes = whole_parts(changes)
    changes = changes[(changes != 0) | (changes.index == LEVEL)]
    table = pd.DataFrame(
        {
            "Step": [
                step[0].upper() + step[1:] if step in _MEANINGS else step for step in changes.index
            ],
            "Change": changes.mask(changes.index == LEVEL).to_numpy(),
            "Gives": changes.cumsum().to_numpy(),
            "Meaning": [_MEANINGS.get(step, "A predictor in your table") for step in changes.index],
        }
    )
    largest = [
        f"{step} ({'up' if move > 0 else 'down'} {subject.figure(abs(move))})"
        for step, move in moves.head(3).items()
        if abs(move) >= 0.015 * steps[LEVEL]
    ]
    moved = f"is moved most by {listing(largest)}" if largest else "no signal moves it by 2%"
    start = f"The recommended forecast starts from a recent level of {subject.amount(steps[LEVEL])}"
    caption = (
        f"From the recent level to the recommended forecast for {target.year} ({subject.measure})."
    )
    formats = {"Change": "+,.0f", "Gives": ",.0f"} if subject.units == "fish" else {}
    return [f"{start}, and {moved}.", Shown(table, caption, formats)]


def _ages(found: Findings, target: Target, *, drawn: bool) -> Parts:
    stock, fit = target.stock, found.fit
    terms = found.tables["coefficients"].query("stock == @stock")
    parts = Parts()
    runs = runs_of(fit.known(target.year), stock)
    if drawn:
        past = fit.run.past.query("stock == @stock and horizon == 1 and model == @found.lead")
        coming = found.by_age(stock, target.year, found.lead)
        evidence = AgeEvidence(runs, target.year, coming, past, terms)
        most = 2 if len(found.stocks) > 1 else 6
        parts.append(age_plot(evidence, main_ages(runs)[:most], found.subjects[stock].measure))
    shown = terms[terms["age"].isin([*_common_ages(runs), TOTAL])]
    return [*_ranks(found, stock), *_coefficients(shown), *parts]


def _common_ages(runs: Runs) -> list[str]:
    shares = pd.Series(runs.shares, runs.ages)
    return list(shares[shares >= NEGLIGIBLE / 3].nlargest(_MOST_AGES).index)


def _coefficients(terms: pd.DataFrame) -> Parts:
    rows = [
        (age, plain_name(model), "; ".join(map(_term, own["term"], own["estimate"])))
        for (age, model), own in terms.groupby(["age", "model"], sort=False)
    ]
    if not rows:
        return []
    rows.sort(key=lambda row: age_order(row[0]))
    table = pd.DataFrame(rows, columns=["Age", "Model", "Fitted terms"])
    caption = (
        "With y for an age's return and x for its younger sibling of the year before, the sibling "
        "ratio is y = ratio × x, and the sibling regression is log y = intercept + slope × log x, "
        "with half the residual variance added for a mean. An age with no sibling to use takes a "
        "recent mean. coefficients.csv has the rare ages too."
    )
    if "a" in set(terms["term"]):
        caption += " The Ricker curve is log(recruits / spawners) = a − b × spawners."
    return [Shown(table.assign(Age=table["Age"].map(age_name)), caption)]


def _term(name: str, value: float) -> str:
    return f"{value:.0f} pairs" if name == "pairs" else f"{name} = {number(value)}"


def _ranks(found: Findings, stock: str) -> Parts:
    ranks = found.tables["ranks"].query("stock == @stock")
    if ranks.empty:
        return []
    ages = _common_ages(runs_of(found.fit.history, stock))
    table = ranks.pivot(index="model", columns="age", values="rank")
    table = table[[age for age in sorted({*ages, TOTAL}, key=age_order) if age in table]]
    table = table.sort_values(table.columns[-1]).rename(index=plain_name, columns=age_name)
    caption = (
        "The models' mean rank at each age, over ForecastR's six measures of past error; 1 is "
        "best. ranks.csv has the measures, and the rare ages."
    )
    table = table.rename_axis(index="Model", columns=None)
    return [Shown(table, caption, dict.fromkeys(table, ".1f"))]


def _other_data(found: Findings, target: Target) -> Parts:
    """The leading model again, without the early years or without the predictors."""
    fit, known = found.fit, found.fit.known(target.year)
    years = known.series(target.stock).index
    others = {}
    if found.options.fit_from:
        others["All years"] = fit.read.history.cut(target.year - 1)
    if len(years) >= _SHORTER_RECORD + 5:
        first = years[-_SHORTER_RECORD]
        others[f"Only the last {_SHORTER_RECORD} runs, from {first}"] = known.since(first)
    if known.predictors is not None:
        others["No covariates or other predictors"] = replace(known, predictors=None)
    first_row = found.coming(target.stock).iloc[0]
    rows = {"As in this report": first_row[list(INTERVAL)].tolist()}
    for label, history in others.items():
        # A model that needs what was taken away has no forecast to show.
        with suppress(ModelError, ValueError):
            made = total_forecast(fit.lead, history, target)
            rows[label] = [made.answer, *made.distribution.quantile([0.1, 0.9])]
    if len(rows) == 1:
        return []
    subject = found.subjects[target.stock]
    table = pd.DataFrame(rows, list(INTERVAL.values()), dtype=float).T.rename_axis("Fitted to")
    caption = f"The same model's forecast for {target.year}, from other data ({subject.measure})."
    return [Shown(table, caption, subject.formats(table))]


def _other_models(found: Findings) -> Section:
    parts: Parts = [_every_model(found)]
    past = found.totals[found.totals["horizon"] == 1]
    if len(scores := summarise(past[~past["model"].isin([ISSUED, COMBINED])], ["model"])):
        scores = scores.assign(model=scores["model"].map(plain_name)).sort_values("crps")
        caption = (
            "Their record, on the runs that all of a stock's models forecast. MAE is the mean "
            "absolute error, MAPE the same in percent, and MPE the mean percent error, which a few "
            "small runs can push above zero. CRPS judges the whole range; lower is better. In 15 "
            "years, an 80% range can hold 60% to 100% by chance."
        )
        columns = ["model", "n", "mae", "mape", "mpe", "crps", "coverage80"]
        parts.append(score_table(scores, caption, columns))
    return Section("Other models", parts, folded=True)


def _every_model(found: Findings) -> Shown:
    rows = found.tables["forecast"]
    rows = rows[(rows["age"] == TOTAL) & rows["stock"].isin(found.stocks[:DETAILED_STOCKS])]
    rows = rows.assign(median=point_forecasts(rows), model=rows["model"].map(plain_name))
    columns = {"stock": "Stock"} if len(found.stocks) > 1 else {}
    columns |= {"year": "Year", "model": "Model", **INTERVAL}
    table = rows[list(columns)].rename(columns=columns)
    history = found.fit.history
    largest = np.array([history.series(r.stock).loc[: r.year - 1].max() for r in rows.itertuples()])
    # The later note wins.
    notes = pd.Series("", rows.index)
    notes[rows["q90"] >= 0.999 * RANGE_CEILING * largest] = "No useful upper bound"
    notes[rows["median"] > RANGE_CEILING * largest] = "Far beyond any run so far"
    if notes.any():
        table["Note"] = notes
    leading = "recommended" if found.lead == OURS else "leading"
    caption = (
        f"Every model's total, as a check on the {leading} one. Picking the model with the best "
        "record, after the fact, seldom helps. A simple rule or a published model is shown and "
        "scored by the number that its authors would give. For the sibling regression and the "
        "Ricker curves that is a mean, which can lie high in its range. The ranges are ours."
    )
    return Shown(table.reset_index(drop=True), caption)


def _could_not_run(found: Findings) -> list[Section]:
    if (skipped := found.tables["skipped"]).empty:
        return []
    counts = skipped.groupby(["model", "reason"], sort=False).size().reset_index(name="stocks")
    counts["model"] = counts["model"].map(plain_name)
    table = counts if len(found.stocks) > 1 else counts.drop(columns="stocks")
    caption = "Each had no forecast of the coming run."
    parts: Parts = [Shown(table[:60].rename(columns=str.capitalize), caption)]
    failures = found.tables["failures"]
    if len(partial := failures[failures["model"].isin(found.totals["model"].unique())]):
        parts.append(failure_table(partial.assign(model=partial["model"].map(plain_name))))
    return [Section("Models that could not run", parts, folded=True)]
