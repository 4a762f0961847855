"""A stream's yearly production estimates, split into the baseline and the years after it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from salmonlib.errors import InputError, NotEnoughData

BASELINE = (1967, 1991)
GOAL = 2.0


@dataclass(frozen=True)
class Production:
    """Estimates and their standard errors for consecutive years, NaN where a year is missing.

    `estimate` and `se` may have a leading axis of replicates, as a simulation gives them.
    `first_after` is set if the later period is to start some years after the baseline's end.
    """

    years: np.ndarray
    estimate: np.ndarray
    se: np.ndarray
    baseline_end: int = BASELINE[1]
    first_after: int | None = None

    @classmethod
    def of(
        cls,
        years: ArrayLike,
        estimate: ArrayLike,
        se: ArrayLike = 0.0,
        baseline: tuple[int, int] = BASELINE,
    ) -> "Production":
        """From years in any order and with gaps. Those before the baseline are left out.

        >>> Production.of([1993, 1990, 1991], [9, 4, 5], baseline=(1990, 1991)).estimate
        array([ 4.,  5., nan,  9.])
        """
        table = pd.DataFrame(
            {"estimate": np.asarray(estimate, float), "se": np.asarray(se, float)[()]},
            index=np.asarray(years, int),
        )
        if table.index.has_duplicates:
            raise InputError(f"the year {table.index[table.index.duplicated()][0]} is repeated")
        table = table.dropna(subset="estimate")
        if not (np.isfinite(table).all(axis=None) and (table["se"] >= 0).all()):
            raise InputError("each estimate must be finite, with a standard error of 0 or more")
        span = np.arange(baseline[0], max([baseline[1], *table.index]) + 1)
        table = table.reindex(span)
        return cls(span, table["estimate"].to_numpy(), table["se"].to_numpy(), baseline[1])

    @property
    def is_after(self) -> np.ndarray:
        return self.years > self.baseline_end

    @property
    def periods(self) -> tuple[np.ndarray, np.ndarray]:
        """Which years make up the baseline, and which the later period, surveyed or not."""
        return ~self.is_after, self.is_after & (self.years >= (self.first_after or self.years[0]))

    @property
    def observed(self) -> np.ndarray:
        return ~np.isnan(self.estimate)

    @property
    def before(self) -> np.ndarray:
        """The baseline's estimates, less the missing ones."""
        return self.estimate[self.observed & ~self.is_after]

    @property
    def after(self) -> np.ndarray:
        return self.estimate[self.observed & self.is_after]

    def require(self, years: int) -> None:
        """Fail unless each period has this many estimates."""
        for name, period in [("in", ~self.is_after), ("after", self.is_after)]:
            if (found := self.observed[..., period].sum(axis=-1).min()) < years:
                raise NotEnoughData(f"needs {years} years {name} the baseline, and has {found}")

    def __getitem__(self, replicates: int | slice | np.ndarray | None) -> "Production":
        return replace(self, estimate=self.estimate[replicates], se=self.se[replicates])

    def only(self, years: ArrayLike) -> "Production":
        """With every other year missing."""
        return replace(self, estimate=np.where(np.isin(self.years, years), self.estimate, np.nan))

    def since(self, year: int) -> "Production":
        """The baseline, and the years from `year` on."""
        kept = self.only(self.years[~self.is_after | (self.years >= year)])
        return replace(kept, first_after=max(year, self.first_after or year))

    def through(self, year: int) -> "Production":
        kept = self.years <= year
        return replace(
            self, years=self.years[kept], estimate=self.estimate[..., kept], se=self.se[..., kept]
        )

    def with_cv(self, cv: float) -> "Production":
        """The same estimates, each with a standard error of `cv` times itself."""
        return replace(self, se=cv * np.abs(self.estimate))

    def ramp(self, level_from: int | None = None) -> np.ndarray:
        """Years since the baseline, 0 within it, and constant from `level_from` on."""
        end = self.years[-1] if level_from is None else level_from
        return np.clip(self.years, self.baseline_end, end) - float(self.baseline_end)
