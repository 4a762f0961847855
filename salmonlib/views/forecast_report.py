"""The report of `salmonlib forecast`: the answer, then what a reviewer needs to check it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from salmonlib.ages import age_order
from salmonlib.errors import NotEnoughData
from salmonlib.evaluation import paired_gain, summarise
from salmonlib.evaluation.control_rule import rule_sentence
from salmonlib.forecast_run import COMBINED, ISSUED, ours
from salmonlib.forecasting import BASELINE
from salmonlib.history import TOTAL, History
from salmonlib.models.adaptive import Adaptive
from salmonlib.text import listing, number
from salmonlib.views.forecasts import failure_table, fan_chart, forecast_sentence, gain_phrase
from salmonlib.views.report import Section
from salmonlib.views.style import Plot
from salmonlib.views.tables import Shown, score_table

DETAILED_STOCKS = 12
SHORT_RECORD = 10
_OURS = Adaptive.name
_INTERVAL = {"median": "Median", "q10": "80% from", "q90": "80% to"}
_WIDE = {"q025": "95% from", "q975": "95% to"}


def chance_text(chance: float) -> str:
    """
    >>> chance_text(0.237), chance_text(0.0), chance_text(0.999)
    ('24%', 'under 1%', 'over 99%')
    """
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


@dataclass
class ForecastReport:
    """`past` is the scored backtest, `tables` the command's, and `effects` by stock and signal."""

    history: History
    past: pd.DataFrame
    tables: Mapping[str, pd.DataFrame]
    effects: Mapping[str, Mapping[str, float]]
    seed: int

    @cached_property
    def headline(self) -> pd.DataFrame:
        forecast = self.tables["forecast"]
        rows = forecast[(forecast["model"] == _OURS) & (forecast["age"] == TOTAL)]
        return rows.merge(self.tables["threshold"]) if "threshold" in self.tables else rows

    @cached_property
    def past_totals(self) -> pd.DataFrame:
        """Our own models' totals, one run ahead."""
        models = ~self.past["model"].isin([ISSUED, COMBINED])
        return self.past[models & (self.past["age"] == TOTAL) & (self.past["horizon"] == 1)]

    def title(self) -> str:
        stocks = self.headline["stock"].unique()
        return f"Forecast for {stocks[0] if len(stocks) == 1 else f'{len(stocks)} stocks'}"

    def answer(self) -> list[str]:
        lines = []
        for _, row in self.headline[:DETAILED_STOCKS].iterrows():
            line = f"{row['stock']}, {forecast_sentence(row)}"
            if "threshold" in row:
                line += (
                    f" Chance below {row['threshold']:,.10g}: {chance_text(row['chance_below'])}."
                )
            if "rule" in self.tables:
                allowed = self.tables["rule"].set_index(["stock", "year"], drop=False)
                line += " " + rule_sentence(allowed.loc[row["stock"], row["year"]])
            if pd.notna(row["observed"]):
                line += f" The run was {number(row['observed'])}."
            lines.append(line)
        if (more := len(self.headline) - DETAILED_STOCKS) > 0:
            lines.append(f"{more} more are in the report and in forecast.csv.")
        lines.append(self._record(self.past_totals))
        further = self.past[(self.past["age"] == TOTAL) & (self.past["horizon"] > 1)]
        for horizon, rows in further.groupby("horizon"):
            lines.append(f"Forecasts {horizon} runs ahead: {self._record(rows)}")
        lines += self._beside_issued()
        return lines

    def _beside_issued(self) -> list[str]:
        forecast = self.tables["forecast"]
        both = ours(forecast, COMBINED).merge(
            ours(forecast, ISSUED), on=["stock", "year"], suffixes=("", "_issued")
        )
        lines = [
            f"{row['stock']}: your forecast is {number(row['median_issued'])}. "
            f"Its mean with ours, {forecast_sentence(row)}"
            for _, row in both[:DETAILED_STOCKS].iterrows()
        ]
        if "issued_scores" in self.tables:
            rows = self.past[self.past["model"].isin([_OURS, ISSUED, COMBINED])]
            rows = rows[(rows["age"] == TOTAL) & (rows["horizon"] == 1)]
            rows = rows[rows["stock"].isin(self.tables["issued_scores"]["stock"])]
            mape = summarise(rows, ["model"]).set_index("model")
            lines.append(
                f"In {mape.at[ISSUED, 'n']} past years your forecasts missed by "
                f"{mape.at[ISSUED, 'mape']:.0f}% on average, ours by {mape.at[_OURS, 'mape']:.0f}%, "
                f"and the mean of the two by {mape['mape'].get(COMBINED, float('nan')):.0f}%."
            )
        return lines

    def warnings(self) -> list[str]:
        skipped = self.tables["skipped"]
        found = [
            f"No forecast for {row.stock}: the model {row.reason}."
            for row in skipped[skipped["model"] == _OURS].itertuples()
        ]
        known = {
            row.stock: (self.history.observed(row.stock, TOTAL)[0] < row.year).sum()
            for row in self.headline.itertuples()
        }
        if short := [stock for stock, count in known.items() if count < SHORT_RECORD]:
            found.append(
                f"Under {SHORT_RECORD} runs for {listing(short)}: the intervals rest mostly on the "
                "errors of other stocks."
            )
        if len(far := self.headline[self.headline["horizon"] > 1]):
            found.append(
                f"The run before the forecast is unknown for {listing(far['stock'].unique())}, "
                "so siblings cannot help. Judge that forecast by the record of those made further "
                "ahead."
            )
        return found

    def _record(self, totals: pd.DataFrame) -> str:
        own = summarise(totals[totals["model"] == _OURS], ["model"])
        if own.empty:
            return "There are no earlier years to test the method on."
        score = own.iloc[0]
        missed = f"the median missed by {score['mape']:.0f}% on average, and " * bool(
            score["n_percent"]
        )
        text = (
            f"In {score['n']} past forecast{'s' * int(score['n'] > 1)} {missed}"
            f"the 80% interval held {score['coverage80']:.0f}% of the runs."
        )
        try:
            gain = paired_gain(totals, _OURS, BASELINE, seed=self.seed)
        except NotEnoughData:
            return text
        if gain.years < 5:
            return text
        return f"{text} The mean error was {gain_phrase(gain)} than that of a 4-year mean."

    def sections(self) -> list[Section]:
        stocks = list(self.effects)
        sections = []
        if len(self.headline) > 1:
            columns = {"stock": "Stock", "year": "Year", **_INTERVAL, **_WIDE}
            table = self.headline[list(columns)].rename(columns=columns).reset_index(drop=True)
            if "threshold" in self.headline:
                table["Chance below"] = self.headline["chance_below"].map(chance_text).to_numpy()
            caption = f"In the file's units. Up to {DETAILED_STOCKS} stocks get a section below."
            sections.append(Section("All forecasts", [Shown(table, caption)]))
        sections += [Section(stock, self._stock_parts(stock, len(stocks) == 1)) for stock in stocks]
        if len(scores := summarise(self.past_totals, ["model"])):
            sections.append(Section("Skill and coverage", self._skill(scores)))
        if len(skipped := self.tables["skipped"]):
            counts = (
                skipped.groupby(["model", "reason"], sort=False).size().reset_index(name="stocks")
            )
            table = counts.rename(columns=str.capitalize)
            parts = [Shown(table[:60], "Models that could not forecast the coming run.")]
            if len(failures := self.tables["failures"]):
                partial = failures[failures["model"].isin(self.past_totals["model"].unique())]
                parts += [failure_table(partial)] if len(partial) else []
            sections.append(Section("Skipped models", parts))
        return sections

    def _stock_parts(self, stock: str, only: bool) -> list[str | Plot | Shown]:
        forecast = self.tables["forecast"][self.tables["forecast"]["stock"] == stock]
        forecast = forecast[forecast["year"] == forecast["year"].max()]
        year, totals = (
            forecast["year"].iloc[0],
            self.past_totals[self.past_totals["stock"] == stock],
        )
        coming = self.headline[self.headline["stock"] == stock].assign(observed=float("nan"))
        rows = pd.concat([part for part in (totals[totals["model"] == _OURS], coming) if len(part)])
        observed = self.history.series(stock).loc[rows["year"].min() - 10 : year]
        caption = "Each forecast used earlier years only. The bar marks the run to come."
        log = bool(observed.min() > 0 and observed.max() > 30 * observed.min())
        parts: list[str | Plot | Shown] = [fan_chart(rows, observed, "Run", caption, log=log)]
        parts += [] if only else [self._record(totals)]
        moves = sorted(self.effects[stock].items(), key=lambda item: -abs(item[1]))
        if reasons := [f"{k[0].upper() + k[1:]}: {v:+.0f}%." for k, v in moves[:4] if abs(v) >= 2]:
            parts.append(f"These signals move {year} from the recent level. {' '.join(reasons)}")
        if (forecast["age"] != TOTAL).any():
            parts.append(self._by_age(stock, forecast))
        others = forecast[forecast["age"] == TOTAL][["model", *_INTERVAL, "mean"]]
        others = others.rename(columns={"model": "Model", "mean": "Mean", **_INTERVAL})
        caption = (
            f"The total for {year} by every model. For a published rule, such as last_year, the "
            "mean is the rule's own answer, and the median comes from its past errors."
        )
        parts.append(Shown(others.reset_index(drop=True), caption))
        return parts

    def _by_age(self, stock: str, forecast: pd.DataFrame) -> Shown:
        table = forecast[forecast["model"] == _OURS].set_index("age")[list(_INTERVAL)]
        table = table.loc[sorted(table.index, key=age_order)].rename(columns=_INTERVAL)
        ranks = self.tables["ranks"][self.tables["ranks"]["stock"] == stock]
        best = (
            ranks.merge(forecast[["age", "model", "median"]])
            .drop_duplicates("age")
            .set_index("age")
        )
        table = table.assign(**{"Top-ranked model": best["model"], "Its median": best["median"]})
        return Shown(
            table.rename_axis("Age"),
            "By age. The total comes from joint draws, so neither medians nor bounds add up. The "
            "top-ranked model is picked on the backtest itself, which flatters it.",
        )

    def _skill(self, scores: pd.DataFrame) -> list[str | Plot | Shown]:
        totals = self.past_totals.assign(miss=lambda t: (t["median"] - t["observed"]).abs())
        misses = totals.pivot(index=["stock", "year"], columns="model", values="miss")
        baseline = misses.reindex(columns=[BASELINE])[BASELINE]
        theirs = misses.notna().mul(baseline, axis=0).sum()
        skill = 100 * (1 - misses[baseline.notna()].sum() / theirs.where(theirs > 0))
        scores = scores.assign(**{"Skill (%)": scores["model"].map(skill)}).sort_values("crps")
        columns = ["model", "n", "Skill (%)", "mae", "mape", "crps"]
        return [
            score_table(
                scores,
                "Totals, on the runs that all of a stock's models forecast. Skill is the cut in "
                "mean absolute error (MAE) against the 4-year mean. CRPS judges the whole "
                "distribution; lower is better.",
                [*columns, "coverage50", "coverage80", "coverage95"],
            ),
            "A good 80% interval holds about 80% of runs. In 15 years of one stock, anything from "
            "60% to 100% can be chance.",
        ]
