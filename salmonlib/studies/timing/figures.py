"""What the chapters draw: the figures of Skalski et al. (1994) on our streams, and skill."""

import numpy as np
import pandas as pd
import seaborn as sns

from salmonlib.commands.timing.figures import COLOURS, NAMES
from salmonlib.studies.timing.experiment import DATE_SD, STEADY_DATE_SD
from salmonlib.timing import AllYears, Seasons, Synchronised, replay
from salmonlib.timing.curves import percent_passed, shares, smooth
from salmonlib.timing.published import CANDIDATES
from salmonlib.views.seasons import PALE, date_axis, dates_of, main_days
from salmonlib.views.style import INK, OURS, PUBLISHED, Plot, legend_above, panels, styled


@styled
def skill_plot(scores: pd.DataFrame, measure: str, labels: tuple[str, str], caption: str) -> Plot:
    """A line a model: `measure` against `percent`. `labels` are those of the two axes."""
    figure, (axes,) = panels(height=4)
    for (model, rows), marker in zip(scores.groupby("model", sort=False), "os^Dv<", strict=False):
        width = 2.5 if model == "recommended" else 1.3
        style = {"color": COLOURS[model], "marker": marker, "lw": width, "label": NAMES[model]}
        sns.lineplot(rows, x="percent", y=measure, errorbar=None, legend=False, ax=axes, **style)
    axes.set(xlabel=labels[0], ylabel=labels[1], ylim=(0, None))
    legend_above(figure)
    return Plot(figure, caption, "Each model's error against the percent of the run passed.")


@styled
def pulses_plot(misses: pd.DataFrame, published: float) -> Plot:
    """`misses` is `experiment.simulated_runs()`."""
    figure, (axes,) = panels(height=4.2)
    lines = [
        ("method1", NAMES["method1"], "method1", "^", "-"),
        ("method2", NAMES["method2"], "method2", "D", "-"),
        ("calendar", f"Calendar, dates ±{DATE_SD} days", "calendar", "s", "-"),
        ("steady", f"Calendar, dates ±{STEADY_DATE_SD} days", "calendar", "o", "--"),
    ]
    for column, label, model, marker, dashes in lines:
        style = {"color": COLOURS[model], "marker": marker, "ls": dashes, "label": label}
        sns.lineplot(misses[column], errorbar=None, legend=False, ax=axes, **style)
    axes.axhline(published, color=INK, ls=":", label="The report's method 2")
    axes.set(xlabel="Strength of pulses", ylabel="Mean miss (points)", ylim=(0, None))
    axes.set_xticks(misses.index)
    legend_above(figure)
    caption = (
        "Simulated runs, with the seasons and detections of the report's Table 2. A pulse's "
        "strength is the sd of the log of the daily rate, and ± is the sd of a season's date."
    )
    return Plot(figure, caption, "On simulated runs, each predictor's miss rises with the pulses.")


@styled
def curves_plot(seasons: Seasons) -> Plot:
    figure, grid = panels(4, 1, height=7.5, sharex=True)
    counts, days = seasons.counts, main_days(seasons.counts)
    dates = dates_of(seasons.start, int(seasons.years[-1]), days)
    aligned = 100 * Synchronised().aligned(counts)
    views = [
        (percent_passed(counts), "Each year's curve", "% passed"),
        (100 * shares(counts), "Its slope", "% a day"),
        (100 * shares(smooth(counts, 3)), "After three 5-day means", "% a day"),
        (aligned, "Lined up on the first peak", "% a day"),
    ]
    for axes, (values, title, units) in zip(grid, views, strict=True):
        axes.plot(dates, values[:, days].T, color=OURS, lw=0.9, alpha=0.6)
        axes.set(title=title, ylabel=units)
    grid[-1].plot(dates, aligned.mean(axis=0)[days], color=INK, lw=2)
    date_axis(grid[-1])
    caption = (
        f"How the published methods prepare past runs, on the {seasons.stream}. Each line is a "
        "year. Even when smoothed and lined up, the years differ widely from their mean, in black, "
        "which is method 2's template."
    )
    return Plot(figure, caption, "Past runs as percents, slopes, smoothed and aligned slopes.")


@styled
def criterion_plot(seasons: Seasons, year: int, day: int) -> Plot:
    figure, (upper, lower) = panels(2, 1, height=5)
    counts, past = seasons.of(year), seasons.without(year)
    for model in (AllYears(), Synchronised()):
        fitted, colour = model.unbanded(past), COLOURS[model.name]
        slope, criterion = fitted.pattern.slope, fitted.criterion(counts[: day + 1])
        upper.plot(np.linspace(0, 100, len(slope)), slope, color=colour, label=NAMES[model.name])
        lower.plot(CANDIDATES, np.log10(criterion / criterion.min()), color=colour)
    lower.axvline(percent_passed(counts)[day], color=INK, ls="--", label="Truth")
    upper.set(xlabel="Percent passed", ylabel="Slope (% a day)")
    lower.set(xlabel="Candidate percent", ylabel="Log of the criterion")
    legend_above(figure)
    caption = (
        f"Above, the past slopes that a season is matched to. Below, the criterion midway through "
        f"{year}: each method predicts its lowest point, which can be far from the truth."
    )
    return Plot(figure, caption, "The slopes of past runs, and the criterion of each method.")


@styled
def season_plot(seasons: Seasons, year: int, day: int) -> Plot:
    """Method 2 through one season: its daily predictions, and the rest of the run from `day`."""
    figure, (upper, lower) = panels(2, 1, height=5.4, sharex=True, sharey=True)
    counts, past, days = seasons.of(year), seasons.without(year), main_days(seasons.counts)
    fitted, so_far = Synchronised().fit(past, year), seasons.of(year)[: day + 1]
    daily, dates = replay(fitted, counts, days[::2]), dates_of(seasons.start, year, days)
    upper.vlines(dates[::2], daily["q025"], daily["q975"], color=PUBLISHED, lw=0.8, alpha=0.6)
    upper.plot(dates[::2], daily["median"], "o", ms=3, color=PUBLISHED, label=NAMES["method2"])
    upper.plot(dates, percent_passed(counts)[days], color=INK, label="Truth")

    now, gone = fitted.percent(so_far), dates_of(seasons.start, year, np.arange(day + 1))
    lower.plot(dates, percent_passed(past.counts)[:, days].T, color=PALE, lw=0.8)
    lower.plot(gone, now.median * percent_passed(so_far) / 100, color=PUBLISHED, lw=2)
    lower.vlines(gone[-1:], now.q025, now.q975, color=PUBLISHED)
    later = np.linspace(now.median, 100, 30).tolist()
    reached = dates_of(seasons.start, year, [one.median for one in fitted.days(so_far, later)])
    lower.plot(reached, later, "--", color=PUBLISHED, label="Dates to come")
    for axes in (upper, lower):
        axes.set(ylabel="Percent passed", xlim=(dates[0], dates[-1]))
    date_axis(lower)
    legend_above(figure)
    caption = (
        f"Method 2 on the {seasons.stream} in {year}. Above, its daily predictions, with bands: "
        "see how they can jump from one day to the next. Below, the run as it saw it midway, over "
        "the other years."
    )
    return Plot(figure, caption, "Daily predictions with their bands, and the projected run.")


@styled
def predicted_against_true(rows: pd.DataFrame, name: str) -> Plot:
    """`rows` are one stream's scored days."""
    models = rows.groupby("model", sort=False)
    figure, grid = panels(-(-len(models) // 2), 2, height=4.6, sharex=True, sharey=True)
    for axes, (model, own) in zip(grid, models, strict=False):
        axes.plot([0, 100], [0, 100], color=INK, lw=0.8)
        for _, year in own.groupby("year"):
            axes.plot(year["observed"], year["median"], color=COLOURS[model], lw=0.9, alpha=0.7)
        axes.set(title=NAMES.get(model, model))
    figure.supylabel("Predicted percent", fontsize=10)
    figure.supxlabel("True percent passed", fontsize=10)
    caption = f"{name}: each line is a year, predicted from the others. The diagonal is the truth."
    return Plot(figure, caption, "Predicted against true percent passed, for each predictor.")
