"""The example input of `salmonlib ensemble`."""

import numpy as np
import pandas as pd


def example_coho(seed: int = 0) -> pd.DataFrame:
    """Hatchery coho in thousands, 1985 to 2024, and the covariates of 2025.

    Last year's jacks show most of a cohort's survival, and upwelling adds to it after they leave.
    The other covariates have no effect.
    """
    rng, years = np.random.default_rng(seed), np.arange(1985, 2026)
    survival = np.zeros(years.size)
    for place in range(1, years.size):
        survival[place] = 0.5 * survival[place - 1] + rng.normal(0, 0.5)
    upwelling, pdo, temperature, jack_error, error = rng.normal(size=(5, years.size))
    abundance = 600 * np.exp(survival + 0.2 * upwelling + 0.15 * error)
    return pd.DataFrame(
        {
            "year": years,
            "abundance": np.where(years < years[-1], abundance, np.nan).round(1),
            "log_jacks": (3.5 + survival + 0.2 * jack_error).round(2),
            "upwelling": upwelling.round(2),
            "pdo": pdo.round(2),
            "sea_temperature": (11.5 + 0.6 * temperature).round(2),
        }
    )
