import pandas as pd
import pytest

from salmonlib.datasets import indices, inseason, public_file

pytestmark = pytest.mark.public(*inseason.TOPICS)


def test_the_rivers_hold_the_escapement_and_the_bay_adds_the_catch():
    rows = pd.read_csv(public_file(inseason.BRISTOL_BAY_FILE)).query("year == 2005")
    escaped = 1000 * rows[rows["ce"] == 19].groupby("list.stock")["number"].sum().drop("Nuyakuk")
    caught = 1000 * rows.loc[rows["ce"] == 20, "number"].sum()
    rivers = {name: run.of(2005).sum() for name, run in inseason.bristol_bay_rivers().items()}
    assert rivers == pytest.approx(escaped.to_dict())
    bay = inseason.bristol_bay()[inseason.BRISTOL_BAY]
    assert bay.of(2005).sum() == pytest.approx(escaped.sum() + caught)


@pytest.mark.public(indices.TOPIC, inseason.FLOW_TOPIC)
@pytest.mark.slow
def test_the_indices_and_the_flow_have_their_known_values():
    found = indices.index_fisheries()
    assert found[indices.TYEE].of(2024).sum() == 391
    assert round(found[indices.TYEE].runs[2024]) == 32_637
    assert found[indices.PORT_MOLLER].of(2024).sum() == pytest.approx(10_828.65, abs=0.01)
    assert found[indices.ALBION].runs[2018] == 84_373
    assert inseason.bonneville_flow().loc["2011-05", "flow"].mean() == pytest.approx(
        385.8, abs=0.05
    )
