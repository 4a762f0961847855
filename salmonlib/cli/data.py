import shutil
from pathlib import Path
from typing import Annotated, Any

import typer

from salmonlib.cli.help import PlainTyper
from salmonlib.cli.shared import echo, plain_errors
from salmonlib.errors import DataUnavailable, InputError

app = PlainTyper(
    help="List and download the public files; write example inputs.", no_args_is_help=True
)

Topics = Annotated[list[str] | None, typer.Argument(help="Only these topics. Default: all.")]


@app.command("list")
def list_files(topics: Topics = None) -> None:
    """Show each public file with its status, credit and licence."""
    from itertools import groupby

    from salmonlib.datasets.public import data_folder, registry

    with plain_errors():
        entries = registry(*topics or [])
        for (topic, credit, licence), files in groupby(
            entries, lambda e: (e.topic, e.credit, e.licence)
        ):
            echo(f"[{topic}] {credit}. Licence: {licence}")
            for entry in files:
                echo(f"  {entry.status():8}{entry.name}")
        echo(f"Folder: {data_folder()}")


@app.command()
def fetch(
    topics: Topics = None,
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="A host that serves the same paths.")
    ] = None,
) -> None:
    """Download the public files that are missing or damaged, and check their hashes."""
    from rich.progress import track

    from salmonlib.datasets import download
    from salmonlib.datasets.public import HOST, data_folder, registry

    with plain_errors():
        entries = registry(*topics or [])
        fetched = download.fetch(entries, (mirror or HOST).rstrip("/"))
        outcomes = track(fetched, "Fetching", total=len(entries))
        if problems := [f"{entry.name}: {problem}" for entry, problem in outcomes if problem]:
            raise DataUnavailable("\n  ".join([f"{len(problems)} downloads failed:", *problems]))
        echo(f"All {len(entries)} files are in {data_folder()}")


@app.command()
def examples(
    folder: Annotated[Path, typer.Argument(help="Where to put them.")] = Path("examples"),
) -> None:
    """Copy an example input for each command into a folder."""
    from salmonlib.datasets.bundled import FOLDER

    with plain_errors():
        sources = sorted((FOLDER / "examples").glob("*.csv"))
        for source in sources:
            target = folder / source.name
            if target.exists() and target.read_bytes() != source.read_bytes():
                raise InputError(
                    "is already there, and differs; choose another folder", file=target
                )
        folder.mkdir(parents=True, exist_ok=True)
        for source in sources:
            echo(str(shutil.copyfile(source, folder / source.name)))


def _newer(what: str) -> Any:
    return typer.Option(metavar="FILE", help=f"With --year: {what}")


@app.command()
def opih(
    file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("opih.csv"),
    year: Annotated[
        int | None,
        typer.Option("--year", metavar="YEAR", help="Rebuild it from public series, to this year."),
    ] = None,
    counts: Annotated[Path | None, _newer("newer jacks, smolts and adults from ODFW.")] = None,
    indicators: Annotated[Path | None, _newer("a newer OCNForecastData.csv.")] = None,
    npgo: Annotated[Path | None, _newer("a newer monthly NPGO.")] = None,
    pdo: Annotated[Path | None, _newer("a newer monthly PDO.")] = None,
    sst: Annotated[Path | None, _newer("monthly sea temperatures, for WSST_A.")] = None,
) -> None:
    """Write the OPI-H coho table of Leeman et al. (2023), for `salmonlib ensemble`."""
    from salmonlib.datasets.opih_covariates import authors_table, opih_table
    from salmonlib.text import listing

    newer = {"counts": counts, "indicators": indicators, "npgo": npgo, "pdo": pdo, "sst": sst}
    with plain_errors():
        if year is None and any(newer.values()):
            raise InputError("newer series need --year, the year to forecast")
        table = authors_table() if year is None else opih_table(year, **newer)
        content = table.to_csv(index=False, lineterminator="\n").encode()
        if file.exists() and file.read_bytes() != content:
            raise InputError("is already there, and differs; choose another name", file=file)
        file.write_bytes(content)
        echo(str(file))
        table = table.set_index("year")
        for name, values in table.items():
            end = table.index[-1] - (name == "abundance")
            if blank := range(values.last_valid_index() + 1, end + 1):
                echo(f"{name} is blank in {listing(blank, 5)}: its series ends too early.")
