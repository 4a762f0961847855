"""How the published timing methods work: the figures of Skalski et al. (1994), on our streams."""

import numpy as np

from salmonlib.timing import AllYears, Seasons, Synchronised, replay
from salmonlib.timing.curves import day_reaching, percent_passed, shares, smooth
from salmonlib.timing.published import CANDIDATES
from salmonlib.views.style import INK, OURS, PUBLISHED, Plot, legend_above, panels, styled
from salmonlib.views.timing import COLOURS

_DAY = "Days since the season opened"


def _main_days(counts: np.ndarray) -> np.ndarray:
    """The days of the run, without its strays."""
    early, late = day_reaching(counts, 1).min(), day_reaching(counts, 99).max()
    return np.arange(max(early - 7, 0), min(late + 8, counts.shape[-1]))


@styled
def curves_plot(seasons: Seasons) -> Plot:
    figure, grid = panels(3, 2, height=7, sharex=True)
    counts, days = seasons.counts, _main_days(seasons.counts)
    aligned = 100 * Synchronised().aligned(counts)
    views = [
        (counts.cumsum(axis=1), "Cumulative count", "Fish"),
        (percent_passed(counts), "Normalised", "Percent passed"),
        (100 * shares(counts), "Its slope", "Percent a day"),
        (100 * shares(smooth(counts, 1)), "After one 5-day mean", "Percent a day"),
        (100 * shares(smooth(counts, 3)), "After three", "Percent a day"),
        (aligned, "Aligned on the first peak", "Percent a day"),
    ]
    for axes, (values, title, units) in zip(grid, views, strict=True):
        axes.plot(days, values[:, days].T, color=OURS, lw=0.9, alpha=0.6)
        axes.set(title=title, ylabel=units)
    grid[-1].plot(days, aligned.mean(axis=0)[days], color=INK, lw=2)
    figure.supxlabel(_DAY, fontsize=10)
    caption = f"{seasons.stream}, by year (after Figures 2 to 4). Black: method 2's template."
    return Plot(figure, caption, "Past runs as counts, percents, slopes and aligned slopes.")


@styled
def criterion_plot(seasons: Seasons, year: int, day: int) -> Plot:
    figure, (left, middle, right) = panels(1, 3, height=3)
    counts, past = seasons.of(year), seasons.without(year)
    template = Synchronised().curves(past.counts)[0]
    days, passed = _main_days(template), percent_passed(template)
    left.plot(days, passed[days], color=INK, lw=1)
    reach = np.array([-1, 1]) * len(days) / 12
    for at in day_reaching(template, np.array([10, 50, 90])):
        left.plot(at + reach, passed[at] + 100 * template[at] * reach, color=PUBLISHED, lw=2)
    for model in (AllYears(), Synchronised()):
        fitted, colour = model.unbanded(past), COLOURS[model.name]
        slope = fitted.pattern.slope
        middle.plot(np.linspace(0, 100, len(slope)), slope, color=colour, label=model.name)
        criterion = fitted.criterion(counts[: day + 1])
        right.plot(CANDIDATES, np.log10(criterion / criterion.min()), color=colour)
    right.axvline(percent_passed(counts)[day], color=INK, ls="--", label="truth")
    left.set(xlabel="Day", ylabel="Percent passed", ylim=(0, 105))
    middle.set(xlabel="Percent passed", ylabel="Slope (percent a day)")
    right.set(xlabel="Candidate percent", ylabel="log10(criterion / its least)")
    legend_above(figure)
    caption = (
        "The template's slopes at 10, 50 and 90%, and each method's slopes at every percent (after "
        f"Figure 5). Right: the criterion midway through {year}."
    )
    return Plot(figure, caption, "Tangents to the past curve, its slopes, and the criterion.")


@styled
def season_plot(seasons: Seasons, year: int, day: int) -> Plot:
    """Method 2 through one season: its daily predictions, and the rest of the run from `day`."""
    figure, (left, right) = panels(1, 2, height=3.2, sharex=True, sharey=True)
    counts, past, days = seasons.of(year), seasons.without(year), _main_days(seasons.counts)
    fitted, so_far = Synchronised().fit(past, year), seasons.of(year)[: day + 1]
    daily = replay(fitted, counts, days[::2])
    left.vlines(daily.index, daily["q025"], daily["q975"], color=PUBLISHED, lw=0.8, alpha=0.6)
    left.plot(daily["median"], "o", ms=3, color=PUBLISHED, label="method2")
    left.plot(days, percent_passed(counts)[days], color=INK, label="truth")

    now = fitted.percent(so_far)
    right.plot(days, percent_passed(past.counts)[:, days].T, color="#CCCCCC", lw=0.8)
    right.plot(now.median * percent_passed(so_far) / 100, color=PUBLISHED, lw=2)
    right.vlines(day, now.q025, now.q975, color=PUBLISHED)
    later = np.linspace(now.median, 100, 30).tolist()
    reached = [estimate.median for estimate in fitted.days(so_far, later)]
    right.plot(reached, later, "--", color=PUBLISHED, label="dates to come")
    left.set(ylabel="Percent passed", xlim=(days[0], days[-1]))
    figure.supxlabel(_DAY, fontsize=10)
    legend_above(figure)
    caption = (
        f"{seasons.stream} in {year} (after Figures 7 and 8). Left: daily predictions, with bars "
        "of ±2 MAD. Right: the run as method 2 saw it midway, over the other years."
    )
    return Plot(figure, caption, "Daily predictions with their bands, and the projected run.")
