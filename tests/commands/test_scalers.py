"""`scalers` on a biologist's own files."""

import pandas as pd
import pytest

import salmonlib
from salmonlib.datasets import bundled_path
from salmonlib.readers import ReadOptions
from tests.advice import advised

pytestmark = pytest.mark.slow

CELL = "area,gear,time_step"
FILES = {
    "plan": f"{CELL},effort\nKMZ,troll,2,150\n",
    "history": f"{CELL},year,effort,scaler\nKMZ,troll,2,2010,100,0.5\nKMZ,troll,2,2011,200,0.7\n",
    "stocks": f"{CELL},stock,age,exploitation_rate,cohort\nKMZ,troll,2,A,3,0.01,2000\n",
}


@pytest.fixture
def files(write):
    return {name: write(text, f"{name}.csv") for name, text in FILES.items()}


def run(files, **options):
    others = {name: files[name] for name in ("history", "stocks")}
    return salmonlib.run_scalers(files["plan"], **others, **options)


def words(files):
    others = ["--history", files["history"], "--stocks", files["stocks"]]
    return ["scalers", files["plan"], *others, "--out", files["plan"].parent / "out"]


@pytest.mark.parametrize(("which", "catch"), [("plan", 24), ("history", 6), ("stocks", 24)])
def test_advice_on_split_rows_works_for_each_file(which, catch, files, cli):
    table = pd.read_csv(files[which])
    pd.concat(table.assign(port=port) for port in "ab").to_csv(files[which], index=False)
    where, add = advised(cli(*words(files)).output)
    for advice, expected in [(where, 12), (add, catch)]:
        assert cli(*words(files), *advice).exit_code == 0
        found = pd.read_csv(words(files)[-1] / "scalers.csv")
        assert found["projected_catch"].item() == pytest.approx(expected)


def test_rows_with_different_rates_are_not_offered_as_a_sum(files, cli):
    table = pd.read_csv(files["stocks"])
    marked = table.assign(mark="clipped", exploitation_rate=0.2)
    pd.concat([table.assign(mark="none"), marked]).to_csv(files["stocks"], index=False)
    assert [advice[0] for advice in advised(cli(*words(files)).output)] == ["--where"]


def test_column_reaches_a_second_file(files, cli):
    files["history"].write_text(FILES["history"].replace("effort", "boat days"))
    assert '--column "effort=boat days"' in cli(*words(files)).output
    assert "0.6000" in cli(*words(files), "--column", "effort=boat days").output


def test_planning_one_year_does_not_cut_the_history(files):
    files["plan"].write_text(f"{CELL},year,effort\nKMZ,troll,2,2011,150\nKMZ,troll,2,2012,9\n")
    result = run(files, reading=ReadOptions(where={"year": 2011}))
    assert result.tables["scalers"]["scaler"].item() == pytest.approx(0.6)


def test_a_band_remarks_and_sums(write):
    rows = "KMZ,troll,1,10,4\nKMZ,troll,2,189,flood\nKMZ,troll,3,100,2\n,,,299,\n"
    result = salmonlib.run_scalers(write(f"Fishery,,,Plan,\n{CELL},effort,boats\n{rows}"))
    assert list(result.tables["scalers"]["effort"]) == [10, 189, 100]


def test_far_out_effort_and_unused_history_are_warnings(files, cli):
    assert not salmonlib.run_scalers(bundled_path("examples/effort")).warnings
    files["plan"].write_text(f"{CELL},effort\nKMZ,troll,2,18900\n")
    assert "effort is 18,900, far outside" in salmonlib.run_scalers(files["plan"]).warnings[0]
    files["history"].write_text(FILES["history"].replace("201", "202"))
    (advice,) = advised(cli(*words(files)).output)
    assert "75.6000" in cli(*words(files), *advice).output


def test_frames_and_plain_values_give_what_files_give(files):
    frames = {name: pd.read_csv(path) for name, path in files.items()}
    one, other = run(files, reference=(2010, 2011)), run(frames, reference="2010-2011")
    pd.testing.assert_frame_equal(one.tables["scalers"], other.tables["scalers"])
