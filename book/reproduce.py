"""Build the book twice from cold, on one worker and on two, and compare the results.

Tables are compared unrounded, by their digests. Figures and computed sentences are compared too.
"""

import os
import sys
from pathlib import Path

from bs4 import BeautifulSoup

from book.build import ROOT, build, fetch_public_files


def results(site: Path) -> dict[str, str]:
    """Every computed output of a site, under a name that says where to find it."""
    found = {}
    for page in sorted(site.glob("chapters/*.html")):
        html = BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser")
        for number, output in enumerate(html.select(".cell_output"), start=1):
            place = f"{page.stem}, output {number}"
            for part, table in enumerate(output.select(".salmon-table"), start=1):
                found[f"table: {place}.{part}"] = str(table["data-digest"])
            for part, image in enumerate(output.select(".salmon-plot img"), start=1):
                found[f"figure: {place}.{part}"] = str(image["src"])
            found[f"text: {place}"] = output.get_text()
    return found


def differences(first: dict[str, str], second: dict[str, str]) -> list[str]:
    return [name for name in first | second if first.get(name) != second.get(name)]


def main() -> None:
    fetch_public_files()
    builds = []
    for jobs in ("1", "2"):
        os.environ["SALMONLIB_JOBS"] = jobs
        out = ROOT / "_build" / f"jobs-{jobs}"
        if code := build(out, cold=True):
            sys.exit(code)
        builds.append(results(out / "_build" / "html"))
    tables = sum(name.startswith("table") for name in builds[0])
    if differing := differences(*builds):
        sys.exit("\n  ".join(["The two builds differ in:", *differing]))
    if not tables:
        sys.exit("The builds have no tables to compare.")
    print(f"The two builds agree in all {tables} tables, and in every figure and sentence.")


if __name__ == "__main__":
    main()
