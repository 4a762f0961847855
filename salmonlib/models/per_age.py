"""A model of the forecaster's own choosing for each age, as ForecastR's users choose them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from salmonlib.ages import NEGLIGIBLE
from salmonlib.errors import ModelError
from salmonlib.evaluation import Failure, Forecast, Model, Target
from salmonlib.evaluation.forecast import FIT_ERRORS
from salmonlib.evaluation.sums import Added, error_correlation
from salmonlib.history import History
from salmonlib.models.by_age import counted_rows, log_offset
from salmonlib.models.discounting import level
from salmonlib.models.runs import Runs, runs_of

_HALF_LIFE = 4.0


@dataclass
class ModelPerAge(Model):
    """Each age's forecast is its own model's answer, and the total's is their sum.

    Attributes:
        chosen: by age, a model that reports its ages (`by_age=True`).
        otherwise: the model of the other ages, and of a rare age that its own model leaves out.
    """

    chosen: Mapping[str, Model]
    otherwise: Model
    name: str = "per_age"

    def forecast(
        self, known: History, targets: Sequence[Target], rng: np.random.Generator
    ) -> Iterator[Forecast | Failure]:
        for target in targets:
            try:
                runs = runs_of(known, target.stock)
                ages = self._ages(known, runs, target, rng)
            except FIT_ERRORS as error:
                yield Failure(target, str(error))
                continue
            parts = tuple(age.distribution for age in ages)
            total = Added(parts, _correlation(runs), sum(age.answer for age in ages))
            yield from (Forecast(target, total), *ages)

    def _ages(
        self, known: History, runs: Runs, target: Target, rng: np.random.Generator
    ) -> list[Forecast]:
        if not runs.has_ages:
            raise ModelError("needs ages")
        made: dict[str, list[Forecast | Failure]] = {}

        def of_age(model: Model, age: str) -> Forecast | str:
            """The model's forecast of the age, or else the reason."""
            if model.name not in made:
                made[model.name] = list(model.forecast(known, [target], rng))
            for answer in made[model.name]:
                if isinstance(answer, Failure):
                    return f"{model.name} {answer.reason}"
                if answer.age == age:
                    return answer
            return f"{model.name} gives no forecast of age {age}"

        found = []
        for row in counted_rows(runs):
            age = runs.ages[row]
            answer = of_age(self.chosen.get(age, self.otherwise), age)
            if isinstance(answer, str) and runs.shares[row] < NEGLIGIBLE:
                answer = of_age(self.otherwise, age)
            if isinstance(answer, str):
                raise ModelError(answer)
            found.append(answer)
        return found


def _correlation(runs: Runs) -> np.ndarray:
    """Ages whose models differ share no errors, so their departures from their levels stand in."""
    logs = np.array([np.log(v + log_offset(v)) for v in runs.by_age[runs.counted]])
    return error_correlation(logs - level(logs, _HALF_LIFE))
