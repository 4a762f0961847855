"""How often real stocks are warned of a suspect count, and how often a real slip is caught.

Every public stock is forecast in each year from 2000 on, once it has ten runs. In every fifth year
it is forecast again with one count of the year before made ten times too large.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from salmonlib.api.suspect_cells import LEAST_MOVE, suspect_cell
from salmonlib.datasets.species import SPECIES, species_stocks
from salmonlib.evaluation import Target
from salmonlib.evaluation.forecast import total_forecast
from salmonlib.history import TOTAL, History
from salmonlib.models import Adaptive

MODEL = Adaptive()


def with_a_slip(known: History, target: Target, rng: np.random.Generator) -> tuple[History, str]:
    returns = known.returns.copy()
    last = returns[(returns["stock"] == target.stock) & (returns["year"] == target.year - 1)]
    ages = last[(last["age"] != TOTAL) & (last["returns"] > 0.03 * last["returns"].max())]
    place = rng.choice((ages if len(ages) else last[last["age"] == TOTAL]).index)
    changed = last.index[(last.index == place) | (last["age"] == TOTAL)]
    returns.loc[changed, "returns"] += 9 * returns.at[place, "returns"]
    return replace(known, returns=returns), returns.at[place, "age"]


def trials(species: str, years: range, *, slips: bool) -> pd.DataFrame:
    history, rng, rows = species_stocks(species), np.random.default_rng(0), []
    for year in years:
        known = history.cut(year - 1)
        for stock in history.stock_names:
            runs, target = known.series(stock), Target(stock, year)
            if len(runs) < 10 or year not in history.series(stock).index:
                continue
            forecast = total_forecast(MODEL, known, target).answer
            row = {"species": species, "warned": bool(suspect_cell(known, target, MODEL, forecast))}
            if slips and year % 5 == 0 and runs.get(year - 1, 0) > 0:
                wrong, age = with_a_slip(known, target, rng)
                moved = total_forecast(MODEL, wrong, target).answer
                if moved > LEAST_MOVE * forecast:
                    cell = suspect_cell(wrong, target, MODEL, moved)
                    row["caught"] = float(bool(cell and (cell.year, cell.age) == (year - 1, age)))
            rows.append(row)
    return pd.DataFrame(rows, columns=["species", "warned", "caught"])


def main() -> None:
    table = pd.concat(trials(species, range(2000, 2025), slips=True) for species in SPECIES)
    table = pd.concat([table, table.assign(species="all")]).groupby("species", sort=False)
    print("| species | forecasts | warned | slips that matter | caught |\n|---|---|---|---|---|")
    for species, own in table:
        warned, caught = own["warned"].mean(), own["caught"].dropna()
        print(f"| {species} | {len(own)} | {warned:.1%} | {len(caught)} | {caught.mean():.0%} |")


if __name__ == "__main__":
    main()
