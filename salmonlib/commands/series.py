"""The years, the answer and the track record of a command that forecasts one series."""

from salmonlib.commands.result import RECOMMENDED
from salmonlib.errors import InputError
from salmonlib.evaluation import Backtest, summarise
from salmonlib.history import History
from salmonlib.readers import Source
from salmonlib.text import number
from salmonlib.views.forecasts import failure_table, fan_chart, forecast_sentence
from salmonlib.views.report import Section
from salmonlib.views.tables import score_table


def backtest_years(
    history: History, source: Source, from_year: int | None, *, warm_up: int, least: int
) -> list[int]:
    """The file's years from `from_year` on; by default, those after `warm_up` observed years."""
    (stock,) = history.stock_names
    observed = history.series(stock).index
    if len(observed) < least:
        cause = f"has {len(observed)} years with a response; the model needs {least}"
        raise InputError(cause, file=source.path)
    if from_year is None:
        from_year = observed[min(warm_up, len(observed)) - 1] + 1
    years = [int(year) for year in history.returns["year"] if year >= from_year]
    if not years:
        raise InputError(
            f"has no year from {from_year} on; give an earlier --from, or add a row with a blank "
            "response for the year to forecast",
            file=source.path,
        )
    return years


def answer_lines(
    run: Backtest, source: Source, response: str, baseline: str = "mean3"
) -> list[str]:
    """The coming years' forecasts, then the record of `recommended` beside the baseline's."""
    failed = run.failures[run.failures["model"] == RECOMMENDED]
    if not (run.table["model"] == RECOMMENDED).any():
        raise InputError(f"no year can be forecast: {failed['reason'].iloc[-1]}", file=source.path)
    last_seen = run.past["year"].max() if len(run.past) else 0
    coming = run.future[(run.future["model"] == RECOMMENDED) & (run.future["year"] > last_seen)]
    lines = [f"{response}, {forecast_sentence(row)}" for _, row in coming.iterrows()]
    lines += [
        f"No forecast for {row.year}: {row.reason}."
        for row in failed[failed["year"] > last_seen].itertuples()
    ]
    lines = lines or ["No year to forecast: add a row with a blank response and its predictors."]
    pair = run.past[run.past["model"].isin([RECOMMENDED, baseline])]
    scores = summarise(pair, by=["model"]).set_index("model")
    if RECOMMENDED in scores.index:
        own = scores.loc[RECOMMENDED]
        rival = "".join(
            f" ({name}: {row.mape:.0f}%)" for name, row in scores.iterrows() if name == baseline
        )
        lines.append(
            f"In {own['n']:.0f} past years the median missed by {own['mape']:.0f}% on average"
            f"{rival}, RMSE was {number(own['rmse'])}, and the 80% interval held "
            f"{own['coverage80']:.0f}% of outcomes."
        )
    return lines


def track_record(run: Backtest, history: History, response: str) -> list[Section]:
    """The fan chart, the scores and the failures."""
    (stock,) = history.stock_names
    rows = run.table[run.table["model"] == RECOMMENDED]
    caption = "Each forecast was made from earlier years only. Bars mark years still to come."
    sections = [
        Section(
            "Forecasts and what came", [fan_chart(rows, history.series(stock), response, caption)]
        )
    ]
    scores = summarise(run.past, by=["model"]).sort_values("crps")
    if len(scores):
        caption = (
            "Scores on the years that every model forecast; lower is better. last_year repeats "
            "the last known value, and mean3 is the mean of the last three."
        )
        sections.append(Section("Skill", [score_table(scores, caption)]))
    if len(run.failures):
        sections.append(Section("Failed forecasts", [failure_table(run.failures)]))
    return sections
