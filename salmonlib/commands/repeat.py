"""The command line that repeats a call to a `run_*` function."""

from salmonlib.advice import flag_words
from salmonlib.options.definition import changed, described
from salmonlib.options.shared import CommandOptions


def command_line(options: CommandOptions) -> str:
    """A DataFrame stands in it as TABLE.csv."""
    words = [f"salmonlib {options.command}"]
    for group in filter(None, [options, getattr(options, "reading", None)]):
        values = changed(group)
        for one in described(group):
            if one.name in values:
                words += flag_words(one, values[one.name])
    return " ".join(words)
