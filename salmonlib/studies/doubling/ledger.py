"""The worked numbers of Newman and Hankin: sections 2.1.2, 2.1.3, 2.2 and 6.2, and Appendix A.

The report prints no result of a state-space model, so no row tests that, or our own verdicts.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from salmonlib.datasets import bundled, has_public
from salmonlib.datasets.doubling import central_valley
from salmonlib.doubling.accounting import exploitation_rate, production_from_counts
from salmonlib.doubling.life_cycle import LifeCycle, expected_production
from salmonlib.doubling.production import BASELINE, Production
from salmonlib.doubling.simple import (
    Normal,
    bayesian_probability,
    linear_trend,
    monitoring_threshold,
)
from salmonlib.ledger.entry import Entry, of_our_method, to_rounding, unavailable

SOURCE = "Newman and Hankin (2004)"
APPENDIX_A = LifeCycle(4000, 0.001, "ricker", juvenile_cv=np.sqrt(np.expm1(0.02)))


def entries() -> Iterator[Entry]:
    reason = "The one-sided 5% quantile is 1.645, which the table itself uses."
    yield Entry("Section 2.1.2, z", 1.96, special.ndtri(0.95), 5e-4, reason, 1.645)
    yield from of_our_method(_monitoring_table())
    yield from of_our_method(_bayesian_example())
    for case, printed in [("3,000 years after", 0.72), ("a ratio of 2.2", 0.94)]:
        reason = "The average of that simulated sample is not printed."
        yield unavailable(f"Section 2.1.3, P(doubled) with {case}", printed, reason)
    yield from of_our_method(_trend_example())
    reason = "2/7 is cut off, not rounded."
    yield Entry(
        "Section 6.2.2, exploitation rate", 0.285, exploitation_rate(0.4), 5e-4, reason, 0.286
    )
    for end, rate in [("lowest", 0.19), ("highest", 1.43)]:
        reason = "The report's counts of adults are not printed, and GrandTab's include jacks."
        yield unavailable(f"Section 6.2.3, {end} implied homing rate", rate, reason)
    yield from of_our_method([_fall_run()])
    reason = "The public record of the ocean catch starts in 1976."
    yield unavailable("Section 6.2.3, mean fall ocean catch, 1967-98", 342_000, reason)
    yield from of_our_method(_appendix())


def _fall_run() -> Entry:
    item, printed = "Section 6.2.3, mean fall freshwater run, 1967-98", 264_000
    if not has_public("doubling"):
        return unavailable(item, printed, "Needs the public files of `doubling`.")
    table = central_valley().query("year <= 1998")
    fall = table[table["stream"].str.endswith(", fall")]
    runs = production_from_counts(fall)["freshwater_run"].groupby(fall["year"]).sum()
    reason = "Printed to the nearest thousand. Ours adds up the streams surveyed in each year."
    return Entry(item, printed, runs.mean(), 500, reason)


def _series(before: float, after: np.ndarray) -> Production:
    """A level baseline, and then these years."""
    values = np.r_[np.full(BASELINE[1] - BASELINE[0] + 1, before), after]
    return Production.of(BASELINE[0] + np.arange(len(values)), values)


def _trend_example() -> Iterator[Entry]:
    year = linear_trend(_series(700, 700 + 100 * np.arange(1, 11))).doubling_year
    yield Entry("Section 2.2, year of doubling", 1998, year, 0, "Exact.")


def _monitoring_table() -> Iterator[Entry]:
    for row in bundled("doubling/monitoring_years").itertuples():
        threshold = float(monitoring_threshold(row.years_after))
        item = f"Section 2.1.2, {row.years_after:g} years".replace("inf", "endless")
        yield to_rounding(f"{item}, threshold", row.threshold, threshold, 2)
        yield to_rounding(f"{item}, probability", row.probability, special.ndtr(-threshold), 2)


def _bayesian_example() -> Iterator[Entry]:
    prior, item = Normal(600, 400), "Section 2.1.3"
    before, after = prior.updated(748, 25, 200), prior.updated(1473, 30, 200)
    reason = "One unit: the averages behind it are printed rounded too."
    yield Entry(f"{item}, mean before", 746, before.mean, 1, reason)
    yield Entry(f"{item}, mean after", 1465, after.mean, 1, reason)
    reason = "36 is the sd for 30 years; the baseline has 25."
    yield Entry(f"{item}, sd before", 36, before.sd, 0.05, reason, 39.8)
    yield to_rounding(f"{item}, sd after", 36, after.sd, 0)
    reason = "The printed value goes with the baseline sd of 36."
    probability = bayesian_probability(_series(748, np.full(30, 1473)), prior, 200)
    yield Entry(f"{item}, P(doubled)", 0.37, probability, 0.005, reason, 0.378)


def _appendix() -> Iterator[Entry]:
    close = "0.2%: the report's program is described, not printed."
    omitted = "The printed value leaves out the age-2 freshwater catch; the rest agrees to 0.2%."
    as_printed = []
    for row in bundled("doubling/appendix_a").itertuples():
        fates = expected_production(
            APPENDIX_A,
            (row.marine2, row.marine3),
            (row.freshwater2, row.freshwater3, row.freshwater4),
        )
        item, escapement = f"Appendix A, example {row.example}", fates["escapement"].sum()
        production, jacks = fates.sum().sum(), fates.at[2, "freshwater_catch"]
        # The missing catch follows from the printed escapement and the rates, not from our total.
        missing = row.escapement * jacks / escapement
        yield Entry(
            f"{item}, escapement", row.escapement, escapement, 0.002 * row.escapement, close
        )
        for name, printed, ours in [
            ("catch", row.catch, production - escapement),
            ("production", row.production, production),
        ]:
            tolerance = 0.002 * printed
            yield Entry(f"{item}, {name}", printed, ours, tolerance, omitted, printed + missing)
        as_printed.append(production - jacks)
    gain = 100 * (as_printed[1] / as_printed[0] - 1)
    yield to_rounding("Appendix A, percent gain, on the printed basis", 72, gain, 0)
