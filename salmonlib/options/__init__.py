"""Each command's options, written once.

The command line, the `run_*` function, run.json and the command that repeats a run are all made
from these classes. They import none of the science, so that `--help` is instant.
"""
