"""The settings of the adaptive forecaster. They are the same for every stock and species.

`studies.forecast.training` says which runs they were chosen on. None of the agencies' archives is
among those, so a change made after a look at the scoreboard would turn its test into a fit.
"""

from dataclasses import dataclass

from salmonlib._moved import renamed


@renamed(
    memory="fit_half_life",
    robust="degrees_of_freedom",
    noise_doubt="noise_prior_size",
    looseness="variance_scales",
    shared="shared_variance",
    follower="follower_weight",
    follower_memory="follower_half_life",
    sharpness="learning_rate",
    weight_memory="weight_half_life",
    lift="skew_correction",
    spread_memory="spread_half_life",
    spread_doubt="spread_prior_size",
    calibration_doubt="calibration_prior_size",
    newness="variance_inflation",
)
@dataclass(frozen=True)
class Design:
    """Half-lives are in years. A prior sample size is the years of record that a guess is worth.

    Attributes:
        floor, stock_floor: shares of an age's present level, and of the whole run's, under which
            a count is not told from zero.
        clip: the largest signal, in logs.
        fit_half_life: of a year's weight in the coefficients.
        degrees_of_freedom: of the Student's t by which a wild year is discounted.
        noise_prior_size: of the usual error variance, in weighting years and members.
        rank: the number of ways in which one stock's coefficients can differ from the usual.
        variance_scales: multiples of the usual variance between stocks. Each gives one regression.
        shared_variance: the further multiple that neighbours have in common.
        follower_weight, follower_half_life: the prior weight and the half-life of the follower,
            a member that is an exponentially weighted mean of the latest runs.
        learning_rate, weight_half_life: of the exponential weights that combine the members.
        juvenile_effect, juvenile_sd: the prior of the elasticity to a count of young fish.
        covariate_sd: the prior sd of the effect of one sd of a covariate, or of a degree of SST.
        skew_correction: where the total's median is put, from the sum of the ages' medians (0) to
            the median of their sum (1).
        spread_half_life, spread_prior_size: of an age's errors, in its spread.
        calibration_prior_size: of a stock's factor on the spread of its total.
        variance_inflation: with n past runs, the variance is multiplied by 1 + this / n.
        below, above: the scale and the tail weight of errors on each side of the median.
        without: signals to leave out.
    """

    floor: float = 0.12
    stock_floor: float = 0.002
    clip: float = 3.0
    fit_half_life: float = 60.0
    degrees_of_freedom: float = 12.0
    noise_prior_size: float = 10.0
    rank: int = 10
    variance_scales: tuple[float, ...] = (0.3, 1.5, 8.0)
    shared_variance: float = 0.2
    follower_weight: float = 0.1
    follower_half_life: float = 0.7
    learning_rate: float = 1.0
    weight_half_life: float = 15.0
    juvenile_effect: float = 0.45
    juvenile_sd: float = 0.25
    covariate_sd: float = 0.1
    skew_correction: float = 0.75
    spread_half_life: float = 10.0
    spread_prior_size: float = 4.0
    calibration_prior_size: float = 60.0
    variance_inflation: float = 1.0
    below: tuple[float, float] = (1.06, 0.62)
    above: tuple[float, float] = (0.87, 0.32)
    without: tuple[str, ...] = ()
