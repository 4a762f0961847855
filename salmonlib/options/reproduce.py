"""The options of `salmonlib reproduce`."""

from dataclasses import dataclass
from typing import Annotated

from salmonlib.arguments import Several, names
from salmonlib.options.definition import Option
from salmonlib.options.shared import CommandOptions


@dataclass(frozen=True, kw_only=True)
class ReproduceOptions(CommandOptions):
    """Set each published value beside the one computed now. Exits 1 on a mismatch."""

    command = "reproduce"

    only: Annotated[
        Several, Option("PARTS", "Only these parts, such as winter_run,opih.", plain=names)
    ] = ()
