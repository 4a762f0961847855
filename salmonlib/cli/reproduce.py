from typing import Annotated, Any

import typer

import salmonlib
from salmonlib.cli.shared import split_list


def command(
    only: Annotated[
        str | None, typer.Option(metavar="PARTS", help="Only these parts, such as winter_run,opih.")
    ] = None,
) -> Any:
    """Set each published value beside the one computed now. Exits 1 on a mismatch."""
    return salmonlib.run_reproduce(only=split_list(only) or ())
