"""Published Pacific salmon forecasting methods, reproduced, tested and improved.

`Forecaster().fit(table).predict()` forecasts a run. `InSeason`, `CohortForecaster` and
`DoublingTest` work alike, and `salmonlib.models` has every model. Each command has a function that
does the same: `salmonlib gp` is `salmonlib.run_gp`. All load on first use, so that importing the
package is instant.
"""

from typing import TYPE_CHECKING

from salmonlib import _lazy, _moved

if TYPE_CHECKING:
    from salmonlib.api.cohort import CohortForecaster
    from salmonlib.api.doubling import DoublingTest
    from salmonlib.api.forecaster import Forecaster
    from salmonlib.api.in_season import InSeason
    from salmonlib.commands.check import run_check
    from salmonlib.commands.cohort import run_cohort
    from salmonlib.commands.compare import run_compare
    from salmonlib.commands.doubling import run_doubling
    from salmonlib.commands.ensemble import run_ensemble
    from salmonlib.commands.forecast import run_forecast
    from salmonlib.commands.gp import run_gp
    from salmonlib.commands.review import run_review
    from salmonlib.commands.scalers import run_scalers
    from salmonlib.commands.timing import run_timing
    from salmonlib.errors import InputError, SalmonlibError
    from salmonlib.evaluation import summarise
    from salmonlib.evaluation.backtest import backtest
    from salmonlib.history import History
    from salmonlib.ledger.reproduce import run_reproduce
    from salmonlib.options.reading import ReadOptions
    from salmonlib.options.returns import ReturnsOptions
    from salmonlib.readers.returns import read_returns
else:
    __getattr__, __dir__ = _lazy.on_first_use(__name__)

__all__ = [
    "CohortForecaster",
    "DoublingTest",
    "Forecaster",
    "History",
    "InSeason",
    "InputError",
    "ReadOptions",
    "ReturnsOptions",
    "SalmonlibError",
    "backtest",
    "read_returns",
    "run_check",
    "run_cohort",
    "run_compare",
    "run_doubling",
    "run_ensemble",
    "run_forecast",
    "run_gp",
    "run_reproduce",
    "run_review",
    "run_scalers",
    "run_timing",
    "summarise",
]
__version__ = "0.2.0"

COMMANDS = (
    "forecast",
    "check",
    "review",
    "compare",
    "cohort",
    "gp",
    "ensemble",
    "scalers",
    "doubling",
    "timing",
    "reproduce",
)

_moved.install()
