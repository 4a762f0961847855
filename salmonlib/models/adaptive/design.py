"""The settings of the adaptive forecaster. They are the same for every stock and species.

`studies.forecast.training` says which runs they were chosen on. None of the agencies' archives is
among those, so a change made after a look at the scoreboard would turn its test into a fit.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Design:
    """Memories are half-lives in years. A doubt is the years of record that a first guess is worth.

    Attributes:
        floor, stock_floor: shares of an age's present level, and of the whole run's, under which
            a count is not told from zero.
        clip: the largest signal, in logs.
        memory: of a year's weight in the coefficients.
        robust: the degrees of freedom with which a wild year is discounted.
        noise_doubt: of the usual error variance, in weighting years and members.
        rank: the number of ways in which one stock's coefficients can differ from the usual.
        looseness: multiples of the usual variance between stocks. Each gives one regression.
        shared: the further multiple that neighbours have in common.
        follower, follower_memory: the first weight of a member that only follows the latest
            runs, and its memory of them.
        sharpness, weight_memory: how firmly, and for how long, members are judged by their errors.
        juvenile_effect, juvenile_sd: the prior of the elasticity to a count of young fish.
        covariate_sd: the prior sd of the effect of one sd of a covariate, or of a degree of SST.
        lift: where the total's median is put, from the sum of the ages' medians (0) to the
            median of their sum (1).
        spread_memory, spread_doubt: of an age's errors, in its spread.
        calibration_doubt: of a stock's factor on the spread of its total.
        newness: a stock with n past runs has its variance multiplied by 1 + newness / n.
        below, above: the scale and the tail weight of errors on each side of the median.
        without: signals to leave out.
    """

    floor: float = 0.12
    stock_floor: float = 0.002
    clip: float = 3.0
    memory: float = 60.0
    robust: float = 12.0
    noise_doubt: float = 10.0
    rank: int = 10
    looseness: tuple[float, ...] = (0.3, 1.5, 8.0)
    shared: float = 0.2
    follower: float = 0.1
    follower_memory: float = 0.7
    sharpness: float = 1.0
    weight_memory: float = 15.0
    juvenile_effect: float = 0.45
    juvenile_sd: float = 0.25
    covariate_sd: float = 0.1
    lift: float = 0.75
    spread_memory: float = 10.0
    spread_doubt: float = 4.0
    calibration_doubt: float = 60.0
    newness: float = 1.0
    below: tuple[float, float] = (1.06, 0.62)
    above: tuple[float, float] = (0.87, 0.32)
    without: tuple[str, ...] = ()
