"""The arrays that `kernel` reads and fills, with their shapes. Symbols are those of `graph`.

A cell is one age of one cohort: cell t * ages + a. numba does not see a change here as a change
to the kernel: delete `__pycache__` after one.
"""

from typing import Any, NamedTuple

import numpy as np

from salmonlib.evaluation.distributions import Floats
from salmonlib.models.cohort.array_maths import inlined, step


class Data(NamedTuple):
    """`Design.data`, flattened."""

    cohorts: int
    ages: int
    covariates: int
    gaps: int  # missing values of covariates
    shifts: int  # cohorts whose smolts are uncertain
    levels: int  # cohorts that have a level; see `graph`
    age_covariates: int
    survival_ar: float
    survival_ma: float
    age_ar: float
    shared: float  # whether survival and the ages have one precision
    log_size: float  # of the negative binomial
    returns: Floats  # (cells,), as are the next six
    seen: Floats
    inexact: Floats
    centre: Floats
    scale: Floats
    no_fish: Floats
    free: Floats
    unseen: Floats  # (cohorts,), as are the next two
    log_base: Floats
    floor: Floats
    levelled: Floats  # (levels,), as are the next three
    level_centre: Floats
    level_scale: Floats
    level_fish: Floats
    design: Floats  # (cohorts * covariates,)
    age_axes: Floats  # (ages * (ages - 1),)
    gap_cohort: Floats  # (gaps,)
    gap_loadings: Floats  # (gaps * covariates,)
    age_design: Floats  # (cohorts * age_covariates,)
    age_gap_loadings: Floats  # (gaps * age_covariates,)
    uncertain: Floats  # (shifts,), as are the next two
    smolt_mean: Floats
    smolt_sd: Floats


class Blocks(NamedTuple):
    """Where each block starts in the point, after the five single parameters."""

    slopes: int
    ages: int
    age_slopes: int
    gaps: int
    shifts: int
    levels: int
    fates: int


class Scalars(NamedTuple):
    """The single parameters on their natural scales, or the derivatives by them."""

    precision: float  # m_s
    age_precision: float  # m_p
    survival_rho: float
    age_rho: float


class ByCohort(NamedTuple):
    """Each is (cohorts,)."""

    trend: Floats  # b0 + X b
    expected_odds: Floats  # from which e is measured: exp(trend), or with MA(1) those of phi
    shift: Floats  # of the log smolts, where they are uncertain
    is_uncertain: Floats
    level: Floats  # the log of `lift`
    bent_level: Floats
    lift: Floats  # the factor that is taken out of the cohort's odds
    spare: Floats  # the sum of a levelled cohort's gammas
    seen_odds: Floats  # of the ages seen, against all that is unseen
    later_odds: Floats  # of the ages to come, against death
    odds: Floats  # s / (1 - s), over `lift`
    logit: Floats  # log(odds)
    log_unseen: Floats  # the log chance of not having been seen
    log_dead: Floats  # log(1 - s)
    survival: Floats  # s
    log_survival: Floats
    residual: Floats  # e
    mean: Floats  # phi
    death_odds: Floats  # (1 - phi) / phi
    d_logit_mean: Floats
    d_trend: Floats
    d_shift: Floats
    d_level: Floats
    d_logit: Floats
    d_log_unseen: Floats
    d_log_dead: Floats
    d_log_survival: Floats


class ByCell(NamedTuple):
    """Each is (cohorts * ages,)."""

    log_odds: Floats
    relative: Floats  # the odds over the cohort's `lift`
    bent: Floats  # BEND exp(-z), in a cell with no fish
    log_shares: Floats  # log p
    effect: Floats  # Z g
    usual: Floats  # softmax(mu + Z g), if the ages have covariates
    residual: Floats  # d, of the cohort before
    above_floor: Floats  # s p / (s p + f)
    expected_above_floor: Floats  # the same at the usual shares
    alpha: Floats  # the Dirichlet's shapes
    terms: Floats  # their log-gammas
    digamma: Floats
    d_log_odds: Floats
    d_log_rates: Floats  # by log(s p)
    d_effect: Floats
    d_log_usual: Floats


class ByAge(NamedTuple):
    """Each is (ages,)."""

    mu: Floats
    usual: Floats  # softmax(mu)
    offset: Floats  # where z is measured from, in a cell with no fish
    log_width: Floats  # of z, in a free cell
    d_mu: Floats
    d_log_usual: Floats


class Gammas(NamedTuple):
    """Arguments of log-gamma, gathered for one call. Each array is (3 * cohorts + 1 + levels,).

    First come the beta's shapes for the alive, for the dead, and their sums. Then come m_p, at
    `at_precision`, and the shape of each spare sum.
    """

    shapes: Floats
    logs: Floats
    digammas: Floats
    at_precision: int


def pack(data: dict[str, Any]) -> Floats:
    """`Design.data` as the one vector that nutpie can hand to a compiled function."""
    cells = ("returns", "seen", "inexact", "centre", "scale", "no_fish", "free")
    rest = ["unseen", "log_base", "floor", "levelled", "level_centre", "level_scale", "level_fish"]
    rest += ["covariates", "age_axes", "gap_cohort", "gap_loadings"]
    rest += ["age_covariates", "age_gap_loadings", "uncertain", "smolt_mean", "smolt_sd"]
    switches = ("survival_ar", "survival_ma", "age_ar", "shared_precision", "log_size")
    sizes = [*data["seen"].shape, len(data["rotation"])]
    sizes += [len(data["gap_cohort"]), len(data["uncertain"]), len(data["levelled"])]
    sizes += [data["age_covariates"].shape[1]]
    body = np.concatenate([sizes, *(data[name].ravel() for name in (*switches, *cells, *rest))])
    return np.concatenate([[body.size + 1], body])


@step
def _take(vector: Floats, count: int) -> tuple[Floats, Floats]:
    return vector[:count], vector[count:]


@step
def unpack(packed: Floats) -> Data:
    cohorts, ages, covariates = int(packed[1]), int(packed[2]), int(packed[3])
    gaps, shifts, levels = int(packed[4]), int(packed[5]), int(packed[6])
    age_covariates, survival_ar, survival_ma = int(packed[7]), packed[8], packed[9]
    age_ar, shared, log_size = packed[10], packed[11], packed[12]
    cells = cohorts * ages
    returns, rest = _take(packed[13:], cells)
    seen, rest = _take(rest, cells)
    inexact, rest = _take(rest, cells)
    centre, rest = _take(rest, cells)
    scale, rest = _take(rest, cells)
    no_fish, rest = _take(rest, cells)
    free, rest = _take(rest, cells)
    unseen, rest = _take(rest, cohorts)
    log_base, rest = _take(rest, cohorts)
    floor, rest = _take(rest, cohorts)
    levelled, rest = _take(rest, levels)
    level_centre, rest = _take(rest, levels)
    level_scale, rest = _take(rest, levels)
    level_fish, rest = _take(rest, levels)
    design, rest = _take(rest, cohorts * covariates)
    age_axes, rest = _take(rest, ages * (ages - 1))
    gap_cohort, rest = _take(rest, gaps)
    gap_loadings, rest = _take(rest, gaps * covariates)
    age_design, rest = _take(rest, cohorts * age_covariates)
    age_gap_loadings, rest = _take(rest, gaps * age_covariates)
    uncertain, rest = _take(rest, shifts)
    smolt_mean, smolt_sd = _take(rest, shifts)
    return Data(
        cohorts, ages, covariates, gaps, shifts, levels, age_covariates, survival_ar, survival_ma,
        age_ar, shared, log_size, returns, seen, inexact, centre, scale, no_fish, free, unseen,
        log_base, floor, levelled, level_centre, level_scale, level_fish, design, age_axes,
        gap_cohort, gap_loadings, age_design, age_gap_loadings, uncertain, smolt_mean, smolt_sd,
    )  # fmt: skip


@step
def blocks(data: Data) -> Blocks:
    slopes = 5
    ages = slopes + data.covariates
    age_slopes = ages + data.ages - 1
    gaps = age_slopes + data.age_covariates * (data.ages - 1)
    shifts = gaps + data.gaps
    levels = shifts + data.shifts
    return Blocks(slopes, ages, age_slopes, gaps, shifts, levels, levels + data.levels)


@inlined
def workspace(packed: Floats) -> tuple[Floats, ...]:
    """Zeros, with a row for each array of ByCohort, ByCell, ByAge and Gammas."""
    cohorts, ages, levels = int(packed[1]), int(packed[2]), int(packed[6])
    return (
        np.zeros((27, cohorts)),
        np.zeros((16, cohorts * ages)),
        np.zeros((6, ages)),
        np.zeros((3, 3 * cohorts + 1 + levels)),
    )


@step
def name_rows(data: Data, work: tuple[Floats, ...]) -> tuple[ByCohort, ByCell, ByAge, Gammas]:
    r = work[0]
    cohort = ByCohort(
        r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7], r[8], r[9], r[10], r[11], r[12], r[13],
        r[14], r[15], r[16], r[17], r[18], r[19], r[20], r[21], r[22], r[23], r[24], r[25], r[26],
    )  # fmt: skip
    r = work[1]
    cell = ByCell(
        r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7], r[8], r[9], r[10], r[11], r[12], r[13],
        r[14], r[15],
    )  # fmt: skip
    r = work[2]
    age = ByAge(r[0], r[1], r[2], r[3], r[4], r[5])
    r = work[3]
    return cohort, cell, age, Gammas(r[0], r[1], r[2], 3 * data.cohorts)
