from salmonlib.models.arima.members import SubsetArima
from salmonlib.models.rivals import BoostedTrees, DriftingRidge, JackRegression
from tests.models.contract_cases.series import history

MODELS = [SubsetArima(["x"]), DriftingRidge(["x"]), BoostedTrees(["x"]), JackRegression(["x"])]
CASES = [(model, history, 2020) for model in MODELS]
