"""The settings of the pooled forecaster. They are the same for every stock.

All were chosen on sockeye and chum runs before DESIGN_YEAR. Changing one after a look at later
years would make the book's test of those years a fit, so test any change on newer years still.
"""

from dataclasses import dataclass

from salmonlib._moved import renamed

DESIGN_YEAR = 2000

# A row for each of signals.KINDS and a column for each of signals.SIGNALS.
# `studies.forecast.design.fit_prior` gives these, and a test holds them to it.
PRIOR = (
    (0.0, 0.0, 0.0, 0.02, -0.05, 0.01, -0.19, 0.11, 0.09, -0.21, 0.0),
    (0.15, 0.0, 0.02, 0.02, 0.07, 0.15, 0.28, 0.49, 0.08, 0.09, 0.0),
    (0.31, 0.21, 0.02, 0.04, 0.05, 0.23, 0.06, 0.13, 0.0, 0.06, 0.0),
    (0.0, 0.0, 0.0, 0.15, 0.08, 0.05, -0.03, 0.14, 0.0, 0.11, 0.0),
)


@renamed(
    memory="fit_half_life",
    sharpness="weight_power",
    doubt="error_prior_size",
    lift="skew_correction",
)
@dataclass(frozen=True)
class Design:
    """
    Attributes:
        half_lives: in years, of the drifting level. Each gives one regression.
        fit_half_life: of a year's weight in the coefficients and the error variances.
        floor: the share of a typical count that is added before taking logs.
        own_penalty: how firmly one age's coefficients are held to those of its kind.
        shared_penalty: how firmly a neighbourhood's coefficients are held to `prior`.
        weight_power: a regression's weight is its past squared error to minus this power.
        usual_error, error_prior_size: the prior guess at an age's log error, and its prior sample
            size in years.
        skew_correction: where the total's median is put, from the sum of the ages' medians (0) to
            the median of their sum (1).
        without: signals to leave out.
    """

    half_lives: tuple[float, ...] = (1.5, 4.0, 12.0)
    fit_half_life: float = 35.0
    floor: float = 0.12
    own_penalty: float = 40.0
    shared_penalty: float = 200.0
    weight_power: float = 4.0
    usual_error: float = 0.8
    error_prior_size: float = 4.0
    skew_correction: float = 0.5
    without: tuple[str, ...] = ()
    prior: tuple[tuple[float, ...], ...] = PRIOR
