"""The priors, as the mean and sd of a normal, and the model's one other constant.

The report's are uniform between bounds that it does not give. The AR(1) coefficients keep theirs,
uniform from -1 to 1. The rest are weakly informative, since a uniform on a precision puts nearly
all its weight on cohorts that never vary.
"""

# Logit survival at average covariates: 95% between 0.1% and 26%.
INTERCEPT = (-4.0, 1.5)
# The change in logit survival, or in the log of an age share, for one sd of a covariate.
SLOPE = (0.0, 0.5)
# The log of each mean age share, up to a constant.
AGE = (0.0, 2.0)
# The log of survival's precision times its mean, which is about 1 / CV^2: CVs of 0.23 to 1.6.
LOG_STEADINESS = (1.0, 1.0)
# The log of the precision of the age shares: 3 to 140.
LOG_AGE_PRECISION = (3.0, 1.0)

# Added to the fish that came and to the fish expected, before their log ratio steers the next
# cohort. Without it a count of zero has a residual with no lower bound, and one tiny rate makes the
# next tinier until the age, or the stock, dies out.
FLOOR_FISH = 0.5
