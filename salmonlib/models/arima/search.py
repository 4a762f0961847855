"""The stepwise search of Hyndman and Khandakar (2008), for one set of regressors.

It fits five starting models, then moves to the first neighbour with a lower AICc until none has
one. The paper leaves the order of the neighbours open; this one agrees with the traces that R's
`auto.arima` prints.
"""

import numpy as np

from salmonlib.models.arima.compiled import Arma, Flags, Floats, allocating, hot
from salmonlib.models.arima.differencing import choose_differences, design, orthogonalise
from salmonlib.models.arima.estimate import MOST_PARAMETERS, NATURAL, Optimiser, new_optimiser
from salmonlib.models.arima.interpreted import estimate
from salmonlib.models.arima.likelihood import (
    AR,
    MA,
    SCRATCH,
    Filter,
    deviance,
    expand,
    new_filter,
    solve_coefficients,
)
from salmonlib.models.arima.polynomials import roots_beyond

MOST_PLAIN, MOST_SEASONAL = 5, 2
SMALLEST_ROOT = 1.01
FITTED, TOO_SHORT, COLLINEAR, EXACT_FIT, NO_MODEL = range(5)
# The places in a summary row. Its first seven are p, d, q, P, D, Q and the constant.
AICC, LOG_LIKELIHOOD, VARIANCE, MODELS_TRIED, PARAMETERS = range(7, 12)
COEFFICIENTS = PARAMETERS + MOST_PARAMETERS

_NORMAL_CONSTANT = (1 + np.log(2 * np.pi)) / 2
_STARTS = 5
_PAIRS = [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)]
# Steps in p, q, P and Q; the last, which is no step, switches the constant.
_MOVES = np.array([(0, 0, *s) for s in _PAIRS] + [(*s, 0, 0) for s in _PAIRS] + [(0, 0, 0, 0)])


@hot
def _prepare(data: Floats) -> int:
    """Orthogonalise a design in place, and say whether it can be fitted."""
    dependent = data.shape[0] - orthogonalise(data)
    return FITTED if dependent == 0 else EXACT_FIT if dependent == 1 else COLLINEAR


@hot
def _try_model(
    arma: Arma, data: Floats, constant: bool, work: Filter, state: Optimiser, best: Floats
) -> bool:
    """Fit one model, and put it in the summary `best` if it is admissible and has a lower AICc."""
    missing, terms = state.reduced.shape[0] - 1, arma.p + arma.q + arma.P + arma.Q
    count, estimated = data.shape[1] - missing, terms + data.shape[0] - missing
    if count - estimated - 1 <= 0:
        return False
    best[MODELS_TRIED] += 1
    log_likelihood = -count * (estimate(arma, data, work, state) + _NORMAL_CONSTANT)
    aicc = -2 * log_likelihood + 2 * estimated * count / (count - estimated - 1)
    if not aicc < best[AICC]:
        return False
    p, q = expand(state.vectors[NATURAL], arma, work.lags)
    if not (
        roots_beyond(work.lags[AR, :p], -1.0, SMALLEST_ROOT, work.lags[SCRATCH])
        and roots_beyond(work.lags[MA, :q], 1.0, SMALLEST_ROOT, work.lags[SCRATCH])
    ):
        return False
    best[0], best[2], best[3], best[5], best[6] = arma.p, arma.q, arma.P, arma.Q, constant
    best[AICC], best[LOG_LIKELIHOOD] = aicc, log_likelihood
    for i in range(terms):
        best[PARAMETERS + i] = state.vectors[NATURAL, i]
    return True


@allocating
def _stepwise(
    designs: tuple[Floats, Floats],
    may_have_constant: bool,
    known: int,
    period: int,
    work: Filter,
    state: Optimiser,
    best: Floats,
) -> None:
    most_seasonal = min(MOST_SEASONAL, known // (3 * period)) if period > 1 else 0
    # A plain lag as long as the period would duplicate a seasonal one.
    most = min(MOST_PLAIN, known // 3, period - 1 if most_seasonal else MOST_PLAIN)
    one, seasonal_one = min(most, 1), min(most_seasonal, 1)
    first, first_seasonal = (min(most, 2), seasonal_one) if known >= 10 else (one, 0)
    starts = (
        (first, first, first_seasonal, first_seasonal),
        (0, 0, 0, 0),
        (one, 0, seasonal_one, 0),
        (0, one, 0, seasonal_one),
        (0, 0, 0, 0),
    )
    seen = np.zeros((most + 1, most + 1, most_seasonal + 1, most_seasonal + 1, 2))
    here, constant, turn = starts[0], may_have_constant, -_STARTS
    while turn < len(_MOVES):
        if turn < 0:
            p, q, P, Q = starts[turn + _STARTS]
            with_constant = constant and turn < -1
        else:
            move = _MOVES[turn]
            p, q, P, Q = here[0] + move[0], here[1] + move[1], here[2] + move[2], here[3] + move[3]
            with_constant = may_have_constant and constant != (turn == len(_MOVES) - 1)
        turn += 1
        inside = min(p, q, P, Q) >= 0 and max(p, q) <= most and max(P, Q) <= most_seasonal
        if not inside or seen[p, q, P, Q, int(with_constant)]:
            continue
        seen[p, q, P, Q, int(with_constant)] = 1
        arma, data = Arma(p, q, P, Q, period), designs[int(with_constant)]
        if _try_model(arma, data, with_constant, work, state, best):
            here = p, q, P, Q
            # As in R, the walk sets out with a constant even if the best start had none.
            if turn > 0:
                constant, turn = with_constant, 0


@allocating
def _forecast(
    series: Floats, unknown: Flags, period: int, work: Filter, best: Floats, out: Floats
) -> None:
    """Fill in the coefficients, the variance, and the mean and sd of each unknown year in `out`.

    A year to come is one more missing value: its indicator's coefficient is minus its forecast.
    The sd takes the regression coefficients as known.
    """
    arma = Arma(int(best[0]), int(best[2]), int(best[3]), int(best[5]), period)
    constant = best[6] > 0
    data = design(series, unknown, int(best[1]), int(best[4]), period, constant)
    rows, length = data.shape
    missing = rows - series.shape[0] - constant
    deviance(best[PARAMETERS:COEFFICIENTS], arma, data, missing, True, work)
    coefficients = np.zeros(rows)
    solve_coefficients(work.gram, rows, coefficients)
    for i in range(missing, rows - 1):
        best[COEFFICIENTS + i - missing] = coefficients[i]
    estimated = arma.p + arma.q + arma.P + arma.Q + rows - 1 - missing
    best[VARIANCE] = work.gram[rows - 1, rows - 1] / (length - missing - estimated)

    horizon, column = out.shape[1], np.zeros(missing)
    for step in range(horizon):
        i = missing - horizon + step
        spread = 0.0
        for j in range(i, missing):
            column[j] = j == i
            for k in range(i, j):
                column[j] -= work.gram[j, k] * column[k]
            spread += column[j] * column[j] / work.gram[j, j]
        # 0 * NaN carries a missing regressor into that year's forecast.
        blank = 0.0
        for row in range(series.shape[0] - 1):
            blank += 0.0 * series[row, unknown.size - horizon + step]
        out[0, step] = blank - coefficients[i]
        out[1, step] = blank + np.sqrt(best[VARIANCE] * spread)


@allocating
def fit_and_forecast(
    series: Floats, period: int, stl: Floats, fixed: Floats, best: Floats, out: Floats
) -> int:
    """Search, or fit the orders in `fixed`. Fills `best` and `out`, and returns a status.

    `series` has a row for each regressor and last the response, which is NaN in years to come.
    """
    unknown, known, stop = np.zeros(series.shape[1], np.bool_), 0, 0
    for t in range(series.shape[1]):
        for row in range(series.shape[0]):
            unknown[t] |= np.isnan(series[row, t])
        if not unknown[t]:
            known, stop = known + 1, t + 1
    if known < series.shape[0] + 3:
        return TOO_SHORT
    past, missing = unknown[:stop], stop - known

    if fixed.size:
        d, D = int(fixed[1]), int(fixed[4])
    else:
        levels = design(series, past, 0, 0, period, True)
        status = _prepare(levels)
        if status != FITTED:
            return status
        d, D = choose_differences(levels[-1], past, period, stl)
    designs = design(series, past, d, D, period, False), design(series, past, d, D, period, True)
    status = _prepare(designs[0])
    if status != FITTED:
        return status
    may_have_constant = d + D < 2 and _prepare(designs[1]) == FITTED

    rows = unknown.size - known + series.shape[0] + 1
    # A series by itself may be searched by `interpreted` too, and both must add alike.
    alone = series.shape[0] == 1 and period == 1
    work = new_filter(rows, unknown.size, MOST_PLAIN + MOST_SEASONAL * period, alone)
    state = new_optimiser(rows, designs[0].shape[1], missing)
    best[1], best[4], best[AICC], best[MODELS_TRIED] = d, D, np.inf, 0
    if not fixed.size:
        _stepwise(designs, may_have_constant, known, period, work, state, best)
    elif may_have_constant or not fixed[6]:
        arma = Arma(int(fixed[0]), int(fixed[2]), int(fixed[3]), int(fixed[5]), period)
        _try_model(arma, designs[int(fixed[6])], fixed[6] > 0, work, state, best)
    if best[AICC] == np.inf:
        return NO_MODEL if best[MODELS_TRIED] else TOO_SHORT
    _forecast(series, unknown, period, work, best, out)
    return FITTED
