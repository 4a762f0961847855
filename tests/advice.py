"""Follow the advice in a command's message, as a user would."""

import re
import shlex
from pathlib import Path

CASES = Path(__file__).with_name("cases")

_VALUE = r"""(?:"[^"]*"|'[^']*'|[^\s;"']*[^\s;,.:"')])"""
_OPTION = rf"--(?:sum-rows|by-return-year|[a-z][a-z-]* {_VALUE})"


def advised(message):
    """Each run of options in a message, as the arguments to add to the command."""
    return [shlex.split(found) for found in re.findall(rf"{_OPTION}(?: {_OPTION})*", message)]
