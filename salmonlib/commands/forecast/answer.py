"""The words of `salmonlib forecast`: the manager's paragraph, then the record, then the rest."""

import pandas as pd

from salmonlib.ages import age_order
from salmonlib.commands.forecast.findings import DETAILED_STOCKS, OURS, Findings
from salmonlib.errors import cause
from salmonlib.evaluation import point_forecasts
from salmonlib.evaluation.control_rule import rule_sentence
from salmonlib.forecast_run import COMBINED, ISSUED, ours
from salmonlib.forecasting import BASELINE
from salmonlib.models.per_age import ModelPerAge
from salmonlib.readers.predictors import predictors_line
from salmonlib.text import listing
from salmonlib.views import memo

SHORT_RECORD = 10


def title(found: Findings) -> str:
    first, years = found.stocks[0], found.headline["year"]
    if len(found.stocks) == 1:
        return memo.title(found.name(first), found.subjects[first], years)
    whose = found.options.name or f"{len(found.stocks)} stocks"
    return (
        f"{whose}: {found.subjects[first].quantity} forecasts for {listing(sorted(set(years)), 2)}"
    )


def answer(found: Findings) -> list[str]:
    if len(found.stocks) == 1:
        first, *later = stock_paragraphs(found, found.stocks[0])
    else:
        first, *later = _overview(found)
    first = memo.joined([first, _whose_forecast(found), _preliminary(found)])
    basis = predictors_line(["past returns", *found.fit.usable.names])
    if found.lead != OURS:
        basis = basis.replace("Predictors used", "Predictors on offer to the models")
    if found.options.fit_from:
        basis += f" No model was fitted to runs before {found.options.fit_from}."
    return [first, *later, *found.fit.read.makeup, memo.joined([basis, *found.fit.remarks])]


def stock_lines(found: Findings) -> list[str]:
    """For the terminal, in place of the table that opens a report of many stocks."""
    if len(found.stocks) == 1:
        return []
    rows = found.headline[:DETAILED_STOCKS]
    lines = [_forecast(found, row, brief=True) for _, row in rows.iterrows()]
    if more := len(found.headline) - len(rows):
        lines.append(f"{more} more are in the report, and in forecast.csv.")
    return lines


def stock_paragraphs(found: Findings, stock: str) -> list[str]:
    """The next run and its record; then each later one, with that of forecasts as far ahead."""
    past, coming, paragraphs = found.past(stock, None), found.coming(stock), list[str]()
    for _, row in coming.iterrows():
        ahead = past["horizon"][past["horizon"] <= row["horizon"]].max()
        record = _record(found, past[past["horizon"] == ahead])
        if ahead > 1:
            record = f"This record is of forecasts made {ahead} runs ahead. {record}"
        if paragraphs:
            paragraphs.append(memo.joined([_forecast(found, row, brief=True), record]))
        else:
            paragraphs += [
                _forecast(found, row),
                memo.joined([record, found.decision.record(stock)]),
            ]
            paragraphs.append(_beside_ours(found, row, past[past["horizon"] == ahead]))
    for ahead in sorted(set(past["horizon"]) - {1, *coming["horizon"]}):
        record = _record(found, past[past["horizon"] == ahead])
        paragraphs.append(f"Forecasts made {ahead} runs ahead: {record}")
    return list(filter(None, [*paragraphs, _beside_issued(found, stock)]))


def _forecast(found: Findings, row: pd.Series, *, brief: bool = False) -> str:
    stock, year = row["stock"], row["year"]
    subject, earlier = found.subjects[stock], found.runs(stock, year)
    parts = [
        memo.expectation(row, subject, found.name(stock)),
        memo.comparison(row["median"], earlier, subject),
    ]
    if pd.notna(row["observed"]):
        parts.append(f"In the event the {subject.quantity} was {subject.counted(row['observed'])}.")
    if not brief:
        past = ours(found.past(stock), found.lead)
        parts.append(memo.usual_run(earlier, year, subject))
        parts.append(memo.last_run(earlier, past, subject, found.issued(stock)))
    parts.append(found.decision.sentences(stock, year, subject))
    if "threshold" in row:
        parts.append(memo.goal(row["threshold"], row["chance_below"], subject))
    if "rule" in found.tables:
        allowed = found.tables["rule"].set_index(["stock", "year"], drop=False)
        parts.append(rule_sentence(allowed.loc[stock, year]))
    return memo.joined(parts)


def _record(found: Findings, past: pd.DataFrame) -> str:
    rival = None if found.lead == BASELINE else BASELINE
    return memo.record(past, found.lead, rival, found.options.seed)


def _whose_forecast(found: Findings) -> str:
    lead = found.fit.lead
    if not isinstance(lead, ModelPerAge):
        return "" if lead.name == OURS else f"The forecast comes from {memo.in_prose(lead.name)}."
    ages: dict[str, list[str]] = {}
    for age in sorted(lead.chosen, key=age_order):
        ages.setdefault(lead.chosen[age].name, []).append(age)
    parts = [
        f"{memo.in_prose(name)} for {'ages' if own[1:] else 'age'} {listing(own)}"
        for name, own in ages.items()
    ]
    made = found.fit.run.coming
    if made["age"][made["model"] == lead.name].nunique() > len(lead.chosen) + 1:
        parts.append(f"{memo.in_prose(lead.otherwise.name)} for the others")
    return f"The forecast adds up a model for each age: {'; '.join(parts)}."


def _preliminary(found: Findings) -> str:
    year = found.options.preliminary
    return f"The counts from {year} on are preliminary." if year else ""


def _beside_ours(found: Findings, row: pd.Series, past: pd.DataFrame) -> str:
    own = found.our_total(row["stock"], row["year"])
    if found.lead == OURS or own is None:
        return ""
    estimate = found.subjects[row["stock"]].estimate(own["median"], own["q10"], own["q90"])
    return memo.joined(
        [f"salmonlib's recommended model gives {estimate}.", _both_records(found, past)]
    )


def _both_records(found: Findings, past: pd.DataFrame) -> str:
    rows = past[past["model"].isin([OURS, found.lead]) & (past["observed"] > 0)]
    rows = rows.assign(miss=(point_forecasts(rows) / rows["observed"] - 1).abs())
    misses = rows.pivot(index=["stock", "year"], columns="model", values="miss")
    if (misses := misses.reindex(columns=[OURS, found.lead]).dropna()).empty:
        return ""
    own, theirs = map(memo.share_text, misses.mean())
    return (
        f"On the {len(misses)} past runs that both forecast, it missed by {own} on average, and "
        f"the leading model by {theirs}."
    )


def _beside_issued(found: Findings, stock: str) -> str:
    coming, subject = found.fit.run.coming, found.subjects[stock]
    parts = [
        f"Your own forecast for {row.year} is {subject.counted(found.issued(stock)[row.year])}. "
        f"The mean of yours and ours is {subject.estimate(row.median, row.q10, row.q90)}."
        for row in ours(coming[coming["stock"] == stock], COMBINED).itertuples()
    ]
    if (found.past(stock)["model"] == COMBINED).any():
        scores = found.tables["issued_scores"].set_index(["stock", "model"]).loc[stock]
        mape = scores["mape"]
        parts.append(
            f"In {scores.at[ISSUED, 'n']} past years your forecasts missed by "
            f"{mape[ISSUED]:.0f}% on average, ours by {mape[OURS]:.0f}%, "
            f"and their mean by {mape[COMBINED]:.0f}%."
        )
    return " ".join(parts)


def _overview(found: Findings) -> list[str]:
    """The paragraphs of many stocks. Their sum is that of their forecasts, so the table adds up."""
    first, second = [], []
    for _, row in found.tables.get("sum", pd.DataFrame()).iterrows():
        members, year = row["stocks"].split("; "), row["year"]
        subject, whose = found.subjects[members[0]], f"the {len(members)} stocks together"
        if len(members) < len(found.stocks):
            whose = f"{len(members)} of the {len(found.stocks)} stocks together"
        elif found.options.name:
            whose = f"{found.options.name} ({len(members)} stocks)"
        runs = pd.concat([found.runs(stock, year) for stock in members], axis=1).dropna()
        runs, past = runs.sum(axis=1).sort_index(), found.tables["sum_backtest"]
        past = past[past["species"] == row["species"]]
        past = past.assign(model=found.lead, median=past["apportioned"])
        row["median"] = row["apportioned"]
        first += [
            memo.expectation(row, subject, whose),
            memo.comparison(row["median"], runs, subject),
            memo.usual_run(runs, year, subject),
            memo.last_run(runs, past, subject),
        ]
        second.append(_sum_record(found, past, runs))
    first = first or [f"We forecast {len(found.stocks)} stocks, each for its own year or species."]
    if "goals" in found.tables:
        first.append(_goals(found))
    if "threshold" in found.headline:
        low = found.headline["stock"][found.headline["chance_below"] > 0.5].unique()
        goal = found.subjects[found.stocks[0]].exact(found.headline["threshold"].iloc[0])
        first.append(f"{_are(list(low), 'No stock is')} likelier than not to fall below {goal}.")
    past = found.totals[found.totals["horizon"] == 1]
    record = _record(found, past)
    second.append(f"Stock by stock: {record[0].lower()}{record[1:]}")
    if found.lead != OURS:
        second += ["salmonlib's recommended model stands beside it.", _both_records(found, past)]
    return [memo.joined(first), memo.joined(second)]


def _are(stocks: list[str], otherwise: str) -> str:
    return f"{listing(stocks, 5)} {'are' if stocks[1:] else 'is'}" if stocks else otherwise


def _goals(found: Findings) -> str:
    goals = found.tables["goals"].sort_values("year").drop_duplicates("stock")
    if len(goals) == 1:
        stock, year = goals.iloc[0][["stock", "year"]]
        text = found.decision.sentences(stock, year, found.subjects[stock])
        return f"For {stock}, {text[0].lower()}{text[1:]}"
    short = list(goals["stock"][goals["safe_harvest"] == 0])
    risk = f"{found.decision.risk:.0%}"
    if not short:
        return (
            f"All {len(goals)} stocks with a goal allow some harvest, with the chance of missing "
            f"it under {risk}."
        )
    return (
        f"Of the {len(goals)} stocks with a goal, {listing(short, 5)} "
        f"{'have' if short[1:] else 'has'} over a {risk} chance of missing it with no harvest."
    )


def _sum_record(found: Findings, past: pd.DataFrame, runs: pd.Series) -> str:
    """Beside the mean of the sum's last four `runs`."""
    if past.empty:
        return "No past year has a forecast of all of them, so the sum has no record."
    rule = past["year"].map(runs.rolling(4).mean().shift())
    rival = None if found.lead == BASELINE else BASELINE
    both = pd.concat([past, past.assign(model=rival, median=rule).dropna(subset="median")])
    record = memo.record(both if rival else past, found.lead, rival, found.options.seed, "the sum")
    below, above = (past["observed"] < past["q10"]).sum(), (past["observed"] > past["q90"]).sum()
    if below + above > 2 and not (below and above):
        side = "below" if below else "above"
        record += f" All {below + above} outcomes outside its range fell {side} it."
    return record


def warnings(found: Findings) -> list[str]:
    skipped, headline = found.tables["skipped"], found.headline
    texts = [
        f"No forecast for {row.stock}: {cause(row.reason)}."
        for row in skipped[skipped["model"] == found.lead].itertuples()
    ]

    def of(stocks: list[str]) -> str:
        return f" for {listing(stocks, 8)}" if found.name(stocks[0]) else ""

    history = found.fit.history
    short = [
        target.stock
        for target in found.fit.next_runs
        if len(history.series(target.stock).loc[: target.year - 1]) < SHORT_RECORD
    ]
    if short:
        basis = "mostly on the errors of other stocks" if found.lead == OURS else "on few errors"
        texts.append(f"Under {SHORT_RECORD} runs{of(short)}: the range rests {basis}.")
    if len(far := headline[headline["horizon"] > 1]):
        texts.append(
            f"The run before {listing(sorted(far['year'].unique()), 3)} is unknown"
            f"{of(list(far['stock'].unique()))}, so siblings cannot help with that forecast."
        )
    if len(outside := headline[~headline["median"].between(headline["q10"], headline["q90"])]):
        texts.append(
            f"The leading model's own number{of(list(outside['stock'].unique()))} lies outside its "
            "80% range, because years of very few fish swell the mean that it gives."
        )
    return texts
