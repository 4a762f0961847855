"""Break the code on purpose, a line at a time, and count how often a test notices.

    python -m tests.mutation [--sample N] [--seed S] [PATH ...]

mutmut passes over decorated classes and functions, which most models are, and Cosmic Ray starts
the whole suite anew for each change. This forks a warm process and runs only the tests that reach
the changed line. The files on disk are never touched. It needs fork, so not Windows.
"""

import argparse
import ast
import copy
import json
import os
import random
import re
import signal
import sys
from collections import Counter, defaultdict
from contextlib import suppress
from importlib import import_module
from importlib.machinery import SourceFileLoader
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
REACH = ROOT / "_build" / "mutation-reach.json"
# What turns a fit into a forecast, a verdict or a score; and each command's options.
MATHS = ["evaluation", "models", "doubling", "scalers", "timing", "forecasting.py"]
OPTIONS = ["commands", "api"]
COMPILED = r"njit|^@(compiled|inlined|hot|allocating)$"
# A change gets this long to be noticed, so the share caught is a lower bound.
TEST_SECONDS = 8
SWAPS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.Pow: ast.Mult,
    ast.Lt: ast.GtE,
    ast.LtE: ast.Gt,
    ast.Gt: ast.LtE,
    ast.GtE: ast.Lt,
}
OPPOSITES = {"min": "max", "minimum": "maximum", "argmin": "argmax", "idxmin": "idxmax"}
OPPOSITES |= {new: old for old, new in OPPOSITES.items()} | {"sqrt": "abs"}


def maths_changes(node):
    if isinstance(node, ast.BinOp | ast.AugAssign) and type(node.op) in SWAPS:
        parts = [part for part in ast.iter_child_nodes(node) if isinstance(part, ast.expr)]
        if not any(isinstance(part, ast.JoinedStr | ast.List | ast.Tuple) for part in parts):
            yield "op", SWAPS[type(node.op)]()
    elif isinstance(node, ast.Compare) and type(node.ops[0]) in SWAPS:
        yield "ops", [SWAPS[type(node.ops[0])](), *node.ops[1:]]
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        if not isinstance(node.operand, ast.Constant):
            yield "op", ast.UAdd()
    elif isinstance(node, ast.Attribute) and node.attr in OPPOSITES:
        yield "attr", OPPOSITES[node.attr]


def option_changes(node, options):
    """A call that no longer passes on one of the function's own arguments."""
    if isinstance(node, ast.Call):
        for keyword in node.keywords:
            names = {part.id for part in ast.walk(keyword.value) if isinstance(part, ast.Name)}
            if keyword.arg and names & options:
                yield "keywords", [other for other in node.keywords if other is not keyword]


def mutants(path):
    """(path, line, the node's place in the tree, its field, the new value) for each change."""
    source = path.read_text(encoding="utf-8")
    if re.search(COMPILED, source, re.M):
        return  # Compiled kernels are tested equal to a reference, and take too long to rebuild.
    tree = ast.parse(source)
    places = {id(node): place for place, node in enumerate(ast.walk(tree))}
    seen = set()
    for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        options = {arg.arg for arg in function.args.args + function.args.kwonlyargs}
        is_command = function.name == "fit" or function.name.startswith("run_")
        for statement in function.body:
            worded = [n for n in ast.walk(statement) if isinstance(n, ast.JoinedStr | ast.Raise)]
            seen |= {id(node) for words in worded for node in ast.walk(words)}
            for node in (node for node in ast.walk(statement) if id(node) not in seen):
                seen.add(id(node))
                if path.relative_to(ROOT).parts[1] in OPTIONS:
                    changes = option_changes(node, options) if is_command else ()
                else:
                    changes = maths_changes(node)
                yield from ((path, node.lineno, places[id(node)], *change) for change in changes)


def mutated(path, place, field, value):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    node = list(ast.walk(tree))[place]
    before = ast.unparse(node)
    setattr(node, field, copy.deepcopy(value))
    return ast.fix_missing_locations(tree), f"{before[:70]}  ->  {ast.unparse(node)[:70]}"


class Reach:
    """A pytest plugin that records each test's time, and the lines that it runs."""

    def __init__(self):
        import coverage

        self.cover = coverage.Coverage(data_file=None, source=[str(ROOT / "salmonlib")])
        self.seconds = Counter()

    def pytest_runtest_logstart(self, nodeid):
        self.cover.switch_context(nodeid)

    def pytest_runtest_logreport(self, report):
        self.seconds[report.nodeid] += report.duration

    def record(self):
        self.cover.start()
        status = pytest.main(["-q", "--ignore=tests/test_parallel.py"], plugins=[self])
        self.cover.stop()
        data = self.cover.get_data()
        lines = {name: data.contexts_by_lineno(name) for name in data.measured_files()}
        REACH.parent.mkdir(exist_ok=True)
        REACH.write_text(json.dumps({"lines": lines, "seconds": self.seconds}))
        return status


def tests_for(reach, path, line):
    """The quickest test of each file first, since a fixture's lines count for one test only."""
    by_line, seconds = reach["lines"].get(str(path), {}), reach["seconds"]
    start = max((n for n in map(int, by_line) if n <= line), default=0)
    hits = {test for test in by_line.get(str(start), []) if test in seconds}
    files = defaultdict(list)
    for test in sorted(hits, key=seconds.get):
        files[test.partition("::")[0]].append(test)
    order = [(place, seconds[t], t) for tests in files.values() for place, t in enumerate(tests)]
    chosen, spent = [], 0
    for _, cost, test in sorted(order, key=lambda item: (item[1] > 0.3, item)):
        if not chosen or spent + cost < TEST_SECONDS:
            chosen, spent = [*chosen, test], spent + cost
    return chosen


def start(path, tree, tests):
    """Run the tests in a child that imports the changed file. Its exit code is pytest's."""
    if pid := os.fork():
        return pid
    plain = SourceFileLoader.get_code

    def get_code(loader, name):
        return compile(tree, path, "exec") if Path(loader.path) == path else plain(loader, name)

    SourceFileLoader.get_code = get_code
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    os.setpgid(0, 0)
    # An endless loop counts as caught. The limit is on CPU time, which a busy machine leaves alone.
    signal.setitimer(signal.ITIMER_PROF, 12 * TEST_SECONDS)
    # Rewriting assertions would load a module with doctests from its file, unchanged.
    os._exit(pytest.main(["-xq", "--assert=plain", "-p", "no:cacheprovider", *tests]))


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("paths", nargs="*", type=Path, help="default: the maths and the options")
    parser.add_argument("--sample", type=int, help="try only this many changes, drawn at random")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--reuse", action="store_true", help="keep the last map of tests to lines")
    asked = parser.parse_args()
    os.environ.update(SALMONLIB_JOBS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    for name in ("hypothesis", "matplotlib.figure", "scoringrules", "statsmodels.api", "typer"):
        import_module(name)
    if not asked.reuse:
        if (pid := os.fork()) == 0:
            os._exit(Reach().record())
        if os.waitpid(pid, 0)[1]:
            sys.exit("The tests must pass before anything is changed.")
    reach = json.loads(REACH.read_text())

    roots = [p.resolve() for p in asked.paths] or [ROOT / "salmonlib" / p for p in MATHS + OPTIONS]
    files = [file for root in roots for file in sorted(root.rglob("*.py")) or [root]]
    every = [mutant for file in files for mutant in mutants(file)]
    tried = random.Random(asked.seed).sample(every, min(asked.sample or len(every), len(every)))
    running, missed = {}, []

    def finish():
        pid, status = os.wait()
        change = running.pop(pid)
        with suppress(ProcessLookupError):
            os.killpg(pid, signal.SIGKILL)  # Any workers that its tests started.
        # pytest exits with 4 or 5 if it could not find the tests, which catches nothing.
        if os.waitstatus_to_exitcode(status) in (0, 4, 5):
            missed.append(change)
            print("missed", change, flush=True)

    for path, line, *change in sorted(tried, key=lambda mutant: mutant[:3]):
        tree, words = mutated(path, *change)
        words = f"{path.relative_to(ROOT)}:{line}  {words}"
        if not (tests := tests_for(reach, path, line)):
            missed.append(words)
            print("not run", words, flush=True)
            continue
        if len(running) >= asked.jobs:
            finish()
        running[start(path, tree, tests)] = words
    while running:
        finish()
    caught = len(tried) - len(missed)
    print(
        f"{caught} of {len(tried)} changes caught ({caught / len(tried):.0%}); {len(every)} exist"
    )


if __name__ == "__main__":
    main()
