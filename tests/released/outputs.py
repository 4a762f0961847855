"""Short runs that between them write every table, and what a release wrote for each.

To record a release, run this file from the root of its checkout:

    PYTHONPATH=. python tests/released/outputs.py > tests/released/COMMIT/outputs.json
"""

import csv
import json
import re
from pathlib import Path
from tempfile import TemporaryDirectory

from typer.testing import CliRunner

from salmonlib.cli import app
from salmonlib.datasets import bundled_path

INPUTS = Path(__file__).with_name("inputs")
RUNS = [
    "check examples/my_stock",
    "forecast examples/my_stock --model last_year --from 2023 --threshold 50000 --docx --xlsx",
    "forecast inputs/issued --model last_year --from 2021 --rule 500:0.1,3000:0.2",
    "compare examples/stocks --from 2022",
    "gp examples/winter_run --response escapement --predictors log_females,log_releases --select"
    " --from 2021 --threshold 3000 --rule 500:0.1,3000:0.2",
    "ensemble examples/coho --response abundance --max-covariates 1 --window 3 --from 2022"
    " --threshold 500",
    "cohort examples/cohort --no-backtest --draws 200 --max-covariates 1",
    "doubling examples/doubling --components examples/doubling_components --covariates ocean",
    "timing examples/passage --today 2024-05-05 --preseason 250 --threshold 150",
    "scalers examples/effort --reference 2010-2013",
    "scalers inputs/plan --stocks inputs/cohorts",
    "reproduce --only scalers",
]


def _argument(word):
    if word.startswith("examples/"):
        return str(bundled_path(word))
    return str(INPUTS.parent / f"{word}.csv") if word.startswith("inputs/") else word


def _columns(path):
    if path.suffix != ".csv":
        return []
    with path.open(encoding="utf-8", newline="") as stream:
        return next(csv.reader(stream))


def written_by(run):
    """Each file but the figures, with its columns in order; and the keys of run.json."""
    with TemporaryDirectory() as out:
        words = [*map(_argument, run.split()), "--out", out]
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        record = json.loads(Path(out, "run.json").read_text(encoding="utf-8"))
        return {
            "files": {path.name: _columns(path) for path in sorted(Path(out).glob("*.*"))},
            "keys": [*record, *(f"options.{name}" for name in record["options"])],
        }


def _as_text(outputs):
    """JSON with a line for each list of names."""
    return re.sub(
        r"\[[^]]*]", lambda found: json.dumps(json.loads(found[0])), json.dumps(outputs, indent=1)
    )


if __name__ == "__main__":
    print(_as_text({run: written_by(run) for run in RUNS}))
