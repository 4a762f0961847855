import pandas as pd
import pytest

from salmonlib.datasets import inseason, public_file

pytestmark = pytest.mark.public(*inseason.TOPICS)


def test_the_rivers_hold_the_escapement_and_the_bay_adds_the_catch():
    rows = pd.read_csv(public_file(inseason.BRISTOL_BAY_FILE)).query("year == 2005")
    escaped = 1000 * rows[rows["ce"] == 19].groupby("list.stock")["number"].sum().drop("Nuyakuk")
    caught = 1000 * rows.loc[rows["ce"] == 20, "number"].sum()
    rivers = {name: run.of(2005).sum() for name, run in inseason.bristol_bay_rivers().items()}
    assert rivers == pytest.approx(escaped.to_dict())
    bay = inseason.bristol_bay()[inseason.BRISTOL_BAY]
    assert bay.of(2005).sum() == pytest.approx(escaped.sum() + caught)
