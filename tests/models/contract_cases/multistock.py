from salmonlib.datasets.simulated_stocks import simulate_stocks
from salmonlib.models.naive import MeanByAge
from salmonlib.retrospective import paper_models


def history():
    return simulate_stocks("sockeye", regions=1, per_region=3, years=range(1990, 2016))


CASES = [(model, history, 2012) for model in [*paper_models(), MeanByAge(5, by_age=True)]]
