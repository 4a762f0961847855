"""Run the pages' notebooks side by side, into the cache from which Jupyter Book then reads.

Jupyter Book would run them one after another.
"""

import sys
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from myst_nb.core.read import read_myst_markdown_notebook
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode

# The slowest start first, and those that show the others' studies come last.
_FIRST = (
    "cohort",
    "opih",
    "scoreboard",
    "doubling_simulations",
    "multistock",
    "timing",
    "inseason",
)
_LAST = ("ledger", "index")
_CELL_SECONDS = 1500


def _place(page: Path) -> int:
    order = [*_FIRST, "", *_LAST]
    return order.index(page.stem if page.stem in order else "")


def run_pages(
    pages: Sequence[Path], cache_folder: Path, environment: Mapping[str, str], workers: int
) -> bool:
    """Run each page that has cells and is not in the cache. Returns whether all succeeded."""
    cache, waiting = get_cache(cache_folder), {}
    for page in sorted(pages, key=_place):
        if "```{code-cell}" in (text := page.read_text(encoding="utf-8")) and text.startswith(
            "---"
        ):
            notebook = read_myst_markdown_notebook(text, path=page)
            try:
                cache.match_cache_notebook(notebook)
            except KeyError:
                waiting[page] = notebook

    def run(page: Path, notebook: NotebookNode) -> float:
        started, resources = time.perf_counter(), {"metadata": {"path": str(page.parent)}}
        client = NotebookClient(
            notebook, timeout=_CELL_SECONDS, resources=resources, record_timing=False
        )
        client.execute(env=dict(environment))
        return time.perf_counter() - started

    succeeded, pool = True, ThreadPoolExecutor(workers)
    try:
        running = {pool.submit(run, *item): item for item in waiting.items()}
        for done in as_completed(running):
            page, notebook = running[done]
            try:
                seconds = done.result()
            except (CellExecutionError, DeadKernelError, TimeoutError) as error:
                print(f"{page.name} failed:\n{error}", file=sys.stderr, flush=True)
                succeeded = False
                continue
            bundle = CacheBundleIn(notebook, str(page), data={"execution_seconds": seconds})
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
            print(f"Ran {page.name} in {seconds:.0f} s", flush=True)
    finally:
        pool.shutdown(cancel_futures=True)
    return succeeded
