import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from salmonlib import DoublingTest, InputError, SalmonlibError, run_doubling
from salmonlib.datasets import bundled_path

FILE, STREAM = bundled_path("examples/doubling"), "Restored Creek"


def test_a_frame_gives_the_commands_tables():
    tables = run_doubling(FILE, streams=STREAM, confidence=0.9).tables
    fitted = DoublingTest(streams=STREAM, confidence=0.9).fit(pd.read_csv(FILE, comment="#"))
    assert_frame_equal(fitted.verdicts(), tables["verdicts"])
    assert_frame_equal(fitted.predict(), tables["outlook"])
    assert_frame_equal(fitted.smoothed(), tables["smoothed"])
    assert fitted.plot().caption.startswith(STREAM)
    assert repr(fitted) == "DoublingTest(streams=['Restored Creek'], confidence=0.9)"


def test_bad_input_is_explained():
    with pytest.raises(SalmonlibError, match=r"call fit\(table\) first"):
        DoublingTest().verdicts()
    with pytest.raises(InputError, match=r"between 0\.5 and 1"):
        DoublingTest(confidence=95).fit(FILE)
    with pytest.raises(InputError, match="Elk"):
        DoublingTest(streams="Elk").fit(FILE)
