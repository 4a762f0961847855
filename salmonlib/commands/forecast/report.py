"""The report of `salmonlib forecast`: the answer, then what a reviewer needs to check it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from salmonlib.ages import age_order
from salmonlib.commands.forecast.figures import age_name, moves_plot, sibling_pairs, sibling_plot
from salmonlib.errors import cause
from salmonlib.evaluation import point_forecasts, summarise
from salmonlib.evaluation.control_rule import rule_sentence
from salmonlib.forecast_run import COMBINED, ISSUED, ours
from salmonlib.forecasting import BASELINE
from salmonlib.history import TOTAL, History
from salmonlib.models.adaptive import Adaptive
from salmonlib.models.by_age import RANGE_CEILING
from salmonlib.models.runs import runs_of
from salmonlib.subject import Subject
from salmonlib.text import listing
from salmonlib.views import memo
from salmonlib.views.forecasts import failure_table, outcome_table, whole_fish
from salmonlib.views.memo import chance_text, plain_name
from salmonlib.views.report import Section
from salmonlib.views.report_parts import HAESEKER, INTERVAL, Parts, record_chart
from salmonlib.views.style import Plot
from salmonlib.views.tables import Shown, score_table

__all__ = ["DETAILED_STOCKS", "ForecastReport", "chance_text"]

# Past these, the terminal lists no more stocks, and a stock's section has tables but no figures.
DETAILED_STOCKS, DRAWN_STOCKS = 12, 40
SHORT_RECORD = 10
_OURS = Adaptive.name
_LEAST_MOVE = 1.5
_METHOD = (
    "Each age's return is forecast in logs, as a departure from its recent level. The departure "
    "is a regression on the age's own recent returns and cycle, its younger siblings of last year "
    "(Peterman 1982), its spawners (or else the run of their year), any neighbouring stocks, and "
    "any predictors. The coefficients start from those of about 230 Pacific salmon stocks, and "
    "move as far as this stock's record justifies. The forecast is a median: the run is as likely "
    "to be above as below. Its range is scaled to earlier errors. A run under half the forecast is "
    "taken to be likelier than one over twice it.",
    "The record comes from refitting before each past year, on earlier years only, as in Haeseker "
    "et al. (2008). Only the starting coefficients have seen later years, which flatters it a "
    "little. A typical year's miss is the median one. Against a rival, error is the mean absolute "
    "error, and “clearly” means that so large a gap would come by chance under 1 time in 20.",
)
_REFERENCES = (
    HAESEKER,
    "Peterman (1982). Model of salmon age structure and its use in preseason forecasting and "
    "studies of marine survival. Canadian Journal of Fisheries and Aquatic Sciences 39: 1444–1452.",
)


@dataclass
class ForecastReport:
    """`past` is the scored backtest, `tables` the command's, and `effects` by stock and reason.

    `subjects` says what each stock's numbers count, and `remarks` what the run is made of.
    """

    history: History
    past: pd.DataFrame
    tables: Mapping[str, pd.DataFrame]
    effects: Mapping[str, Mapping[str, float]]
    seed: int
    subjects: Mapping[str, Subject] = field(default_factory=dict)
    remarks: Sequence[str] = ()

    @cached_property
    def headline(self) -> pd.DataFrame:
        rows = ours(self.tables["forecast"])
        return rows.merge(self.tables["threshold"]) if "threshold" in self.tables else rows

    @cached_property
    def stocks(self) -> list[str]:
        return list(self.headline["stock"].unique())

    @cached_property
    def totals(self) -> pd.DataFrame:
        return self.past[self.past["age"] == TOTAL]

    @cached_property
    def past_totals(self) -> pd.DataFrame:
        """Our own models' totals, one run ahead."""
        models = ~self.totals["model"].isin([ISSUED, COMBINED])
        return self.totals[models & (self.totals["horizon"] == 1)]

    @cached_property
    def _by_stock(self) -> dict[str, pd.DataFrame]:
        return dict(list(self.totals.groupby("stock")))

    def _subject(self, stock: str) -> Subject:
        return self.subjects.get(stock, Subject())

    def title(self) -> str:
        years = listing(sorted(self.headline["year"].unique()), 2)
        subject, whose = self._subject(self.stocks[0]), self.stocks[0]
        if len(self.stocks) > 1:
            return f"{len(self.stocks)} stocks: {subject.quantity} forecasts for {years}"
        return memo.title(whose, subject, self.headline["year"])

    def answer(self) -> list[str]:
        if len(self.stocks) == 1:
            first, *later = self._paragraphs(self.stocks[0])
            return [" ".join([first, *self.remarks]), *later]
        lines = [" ".join([*self._overview(), *self.remarks])]
        lines += [self._forecast(row) for _, row in self.headline[:DETAILED_STOCKS].iterrows()]
        if (more := len(self.headline) - DETAILED_STOCKS) > 0:
            lines.append(f"{more} more are in the table of all forecasts, and in forecast.csv.")
        return lines

    def _forecast(self, row: pd.Series) -> str:
        subject, earlier = self._subject(row["stock"]), self.history.series(row["stock"])
        parts = [
            memo.expectation(row, subject, row["stock"]),
            memo.comparison(row["median"], earlier.loc[: row["year"] - 1], subject),
        ]
        if "threshold" in row:
            parts.append(memo.goal(row["threshold"], row["chance_below"], subject))
        if "rule" in self.tables:
            allowed = self.tables["rule"].set_index(["stock", "year"], drop=False)
            parts.append(rule_sentence(allowed.loc[row["stock"], row["year"]]))
        if pd.notna(row["observed"]):
            parts.append(f"In the event it was {subject.amount(row['observed'])}.")
        return " ".join(filter(None, parts))

    def _paragraphs(self, stock: str) -> list[str]:
        """One for each year to forecast, with the record of forecasts made as far ahead."""
        past, paragraphs = self._by_stock.get(stock, self.totals[:0]), []
        for _, row in self.headline[self.headline["stock"] == stock].iterrows():
            lead = past["horizon"][past["horizon"] <= row["horizon"]].max()
            record = memo.record(past[past["horizon"] == lead], _OURS, BASELINE, self.seed)
            ahead = f" The record that follows is of forecasts made {lead} runs ahead."
            paragraphs.append(self._forecast(row) + (ahead if lead > 1 else "") + f" {record}")
        leads = set(past["horizon"]) - set(
            self.headline["horizon"][self.headline["stock"] == stock]
        )
        for lead in sorted(leads - {1}):
            record = memo.record(past[past["horizon"] == lead], _OURS, BASELINE, self.seed)
            paragraphs.append(f"Forecasts made {lead} runs ahead: {record}")
        return paragraphs + self._beside_issued(stock, past)

    def _overview(self) -> list[str]:
        lines = []
        for _, row in self.tables.get("sum", pd.DataFrame()).iterrows():
            members = row["stocks"].split("; ")
            subject = self._subject(members[0])
            whose = f"the {len(members)} stocks together"
            if len(members) < len(self.stocks):
                whose = f"{len(members)} of the {len(self.stocks)} stocks together"
            earlier = pd.concat(map(self.history.series, members), axis=1).dropna().sum(axis=1)
            earlier = earlier.sort_index().loc[: row["year"] - 1]
            lines += [
                memo.expectation(row, subject, whose),
                memo.comparison(row["median"], earlier, subject),
                self._sum_record(row, earlier, subject),
            ]
        lines = lines or [
            f"We forecast {len(self.stocks)} stocks, each for its own year or species."
        ]
        if "threshold" in self.headline:
            low = self.headline["stock"][self.headline["chance_below"] > 0.5].unique()
            which = (
                f"{listing(low, 5)} {'are' if len(low) > 1 else 'is'}"
                if len(low)
                else "No stock is"
            )
            goal = self._subject(self.stocks[0]).exact(self.headline["threshold"].iloc[0])
            lines.append(f"{which} likelier than not to fall below {goal}.")
        record = memo.record(self.past_totals, _OURS, BASELINE, self.seed)
        return [*filter(None, lines), f"Stock by stock: {record[0].lower()}{record[1:]}"]

    def _sum_record(self, coming: pd.Series, runs: pd.Series, subject: Subject) -> str:
        """The record of a sum over stocks, beside the mean of its last `runs`."""
        past = self.tables["sum_backtest"]
        past = past[past["species"] == coming["species"]].assign(model=_OURS)
        if past.empty:
            return "No past year has a forecast of all of them, so the sum has no record."
        rule = past["year"].map(runs.rolling(4).mean().shift())
        rival = past.assign(model=BASELINE, median=rule).dropna(subset="median")
        sentences = [memo.record(pd.concat([past, rival]), _OURS, BASELINE, self.seed, "the sum")]
        below, above = (
            (past["observed"] < past["q10"]).sum(),
            (past["observed"] > past["q90"]).sum(),
        )
        if below + above > 2 and not (below and above):
            side = "below" if below else "above"
            sentences.append(f"All {below + above} outcomes outside its range fell {side} it.")
        misses = past[["median", "sum_of_medians"]].div(past["observed"], axis=0) - 1
        own, added = misses[past["observed"] > 0].abs().mean()
        if added < own - 0.01:
            sentences.append(
                f"Adding up the stocks' own forecasts did better, with a miss of {added:.0%} on "
                f"average; that gives {subject.figure(coming['sum_of_medians'])}."
            )
        return " ".join(sentences)

    def _beside_issued(self, stock: str, past: pd.DataFrame) -> list[str]:
        forecast, subject = self.tables["forecast"], self._subject(stock)
        forecast = forecast[forecast["stock"] == stock]
        theirs = ours(forecast, ISSUED).set_index("year")["median"]
        parts = [
            f"Your own forecast for {row.year} is {subject.amount(theirs[row.year])}. The mean of "
            f"yours and ours is {subject.estimate(row.median, row.q10, row.q90)}."
            for row in ours(forecast, COMBINED).itertuples()
        ]
        if (past["model"] == COMBINED).any():
            scores = self.tables["issued_scores"].set_index(["stock", "model"]).loc[stock]
            mape = scores["mape"]
            parts.append(
                f"In {scores.at[ISSUED, 'n']} past years your forecasts missed by "
                f"{mape[ISSUED]:.0f}% on average, ours by {mape[_OURS]:.0f}%, "
                f"and their mean by {mape[COMBINED]:.0f}%."
            )
        return [" ".join(parts)] if parts else []

    def warnings(self) -> list[str]:
        skipped = self.tables["skipped"]
        found = [
            f"No forecast for {row.stock}: {cause(row.reason)}."
            for row in skipped[skipped["model"] == _OURS].itertuples()
        ]
        known = {
            row.stock: (self.history.observed(row.stock, TOTAL)[0] < row.year).sum()
            for row in self.headline.itertuples()
        }
        if short := [stock for stock, count in known.items() if count < SHORT_RECORD]:
            found.append(
                f"Under {SHORT_RECORD} runs for {listing(short, 8)}: the range rests mostly on the "
                "errors of other stocks."
            )
        if len(far := self.headline[self.headline["horizon"] > 1]):
            found.append(
                f"The run before {listing(sorted(far['year'].unique()), 3)} is unknown for "
                f"{listing(far['stock'].unique(), 8)}, so siblings cannot help with that forecast."
            )
        return found

    def sections(self) -> list[Section]:
        if len(self.stocks) == 1:
            parts = self._stock_parts(self.stocks[0], drawn=True)
            sections = [Section(title, own) for title, own in parts.items() if own]
        else:
            sections = [Section("All forecasts", [self._summary()])]
            for place, stock in enumerate(self.stocks):
                parts = self._stock_parts(stock, drawn=place < DRAWN_STOCKS, brief=True)
                flat = [part for own in parts.values() for part in own]
                sections.append(Section(stock, [*self._paragraphs(stock), *flat]))
        sections.append(Section("Method", [*_METHOD, *_REFERENCES]))
        return sections + self._diagnostics()

    def _summary(self) -> Shown:
        rows = self.headline.reset_index(drop=True)
        table = rows[["stock", "year", *INTERVAL]].rename(
            columns={"stock": "Stock", "year": "Year", **INTERVAL}
        )
        table["Mean of last 5"] = [
            self.history.series(row.stock).loc[: row.year - 1].tail(memo.RECENT_RUNS).mean()
            for row in rows.itertuples()
        ]
        if "threshold" in rows:
            table["Chance below goal"] = rows["chance_below"].map(chance_text)
        if len(sums := self.tables.get("sum", pd.DataFrame())):
            names = "Sum of " + (sums["stocks"].str.count("; ") + 1).astype(str)
            together = (
                sums[list(INTERVAL)].rename(columns=INTERVAL).assign(Stock=names, Year=sums["year"])
            )
            table = pd.concat([table, together], ignore_index=True)
        units = Subject(units=self._subject(self.stocks[0]).units).measure.removeprefix("in ")
        caption = f"In {units}. A sum's range allows for stocks that are high or low together."
        return Shown(table, caption)

    def _stock_parts(self, stock: str, *, drawn: bool, brief: bool = False) -> dict[str, Parts]:
        coming, subject = self.headline[self.headline["stock"] == stock], self._subject(stock)
        year, past = int(coming["year"].iloc[0]), self._by_stock.get(stock, self.totals[:0])
        past = past[past["horizon"] == 1]
        forecast = self.tables["forecast"]
        forecast = forecast[(forecast["stock"] == stock) & (forecast["year"] == year)]
        by_age = forecast[forecast["model"] == _OURS].set_index("age")
        parts: dict[str, Parts] = {"The forecast": [], "By age": []}
        if drawn:
            parts["The forecast"].append(self._fan(stock, ours(past), coming))
        if len(by_age) > 2:
            parts["By age"].append(self._by_age(stock, by_age, year))
        moves = sorted(self.effects.get(stock, {}).items(), key=lambda item: -abs(item[1]))
        moved = {reason: move for reason, move in moves[:8] if abs(move) >= _LEAST_MOVE}
        words = listing([f"{reason} ({move:+.0f}%)" for reason, move in list(moved.items())[:3]])
        parts["What moved it"] = [
            f"The forecast starts from the level of recent years, and is moved most by {words}."
            if moved
            else "The forecast stays at the level of recent years; nothing moves it by 2%."
        ]
        if moved and not brief:
            parts["What moved it"].append(moves_plot(moved, year))
        runs = runs_of(self.history, stock)
        pairs = {r: s for r, s in sibling_pairs(runs, year).items() if runs.ages[r] in by_age.index}
        if pairs and drawn and len(self.stocks) <= DETAILED_STOCKS:
            parts["Siblings"] = [sibling_plot(runs, pairs, by_age, year, subject.measure)]
        if len(own := ours(past)):
            theirs = ours(past, ISSUED).set_index("year")["median"]
            parts["Past forecasts and what came"] = [outcome_table(own, subject, theirs)]
        return parts

    def _fan(self, stock: str, past: pd.DataFrame, coming: pd.DataFrame) -> Plot:
        goal = coming["threshold"].iloc[0] if "threshold" in coming else None
        return record_chart(past, coming, self.history.series(stock), self._subject(stock), goal)

    def _by_age(self, stock: str, by_age: pd.DataFrame, year: int) -> Shown:
        table = by_age.loc[sorted(by_age.index, key=age_order), list(INTERVAL)].rename(
            columns=INTERVAL
        )
        table["Share (%)"] = 100 * by_age["mean"] / (by_age.at[TOTAL, "mean"] or np.nan)
        last = self.history.series(stock).loc[: year - 1].index[-1]
        table[f"In {last}"] = [
            self.history.series(stock, age).get(last, np.nan) for age in table.index
        ]
        caption = (
            f"The forecast for {year} by age ({self._subject(stock).measure}). The ages do not add "
            "up to the total, because a sum's middle and range are not the sums of its parts'. "
            "Shares are of the mean run."
        )
        return Shown(
            table.rename(age_name).rename_axis("Age"),
            caption,
            whole_fish(table, self._subject(stock)) | {"Share (%)": ".0f"},
        )

    def _every_model(self) -> Shown:
        rows = self.tables["forecast"]
        rows = rows[(rows["age"] == TOTAL) & rows["stock"].isin(self.stocks[:DETAILED_STOCKS])]
        rows = rows.assign(median=point_forecasts(rows), model=rows["model"].map(plain_name))
        columns = {"stock": "Stock"} if len(self.stocks) > 1 else {}
        columns |= {"year": "Year", "model": "Model", **INTERVAL}
        table = rows[list(columns)].rename(columns=columns)
        largest = pd.Series(
            [self.history.series(row.stock).loc[: row.year - 1].max() for row in rows.itertuples()],
            rows.index,
        )
        # The later note wins.
        notes = pd.Series("", rows.index)
        notes[rows["q90"] >= 0.999 * RANGE_CEILING * largest] = "No useful upper bound"
        notes[rows["median"] > RANGE_CEILING * largest] = "Far beyond any run so far"
        if notes.any():
            table["Note"] = notes
        caption = (
            "Every model's total, as a check on the recommended one. Picking the model with the "
            "best record, after the fact, seldom helps. A simple rule or a published model is "
            "shown and scored by the number that its authors would give. For the sibling "
            "regression and the Ricker curves that is a mean, which can lie high in its range or "
            "above it. The ranges are ours."
        )
        return Shown(table.reset_index(drop=True), caption)

    def _diagnostics(self) -> list[Section]:
        sections = []
        parts: Parts = [self._every_model()]
        if len(scores := summarise(self.past_totals, ["model"])):
            scores = scores.assign(model=scores["model"].map(plain_name)).sort_values("crps")
            caption = (
                "Their record, on the runs that all of a stock's models forecast. MAE is the mean "
                "absolute error, MAPE the same in percent, and MPE the mean percent error, which "
                "a few small runs can push above zero. CRPS judges the whole "
                "range; lower is better. In 15 years, an 80% range can hold 60% to 100% by chance."
            )
            parts.append(
                score_table(
                    scores, caption, ["model", "n", "mae", "mape", "mpe", "crps", "coverage80"]
                )
            )
        sections.append(Section("Other models", parts, folded=True))
        if len(skipped := self.tables["skipped"]):
            counts = (
                skipped.groupby(["model", "reason"], sort=False).size().reset_index(name="stocks")
            )
            counts["model"] = counts["model"].map(plain_name)
            table = counts[["model", "reason", "stocks"][: 2 + (len(self.stocks) > 1)]]
            parts = [
                Shown(
                    table[:60].rename(columns=str.capitalize),
                    "Each had no forecast of the coming run.",
                )
            ]
            failures = self.tables["failures"]
            if len(partial := failures[failures["model"].isin(self.past_totals["model"].unique())]):
                parts.append(failure_table(partial.assign(model=partial["model"].map(plain_name))))
            sections.append(Section("Models that could not run", parts, folded=True))
        return sections
