"""Build the website: `python -m book.build [--cold] [--out DIR] [PAGE ...]`.

Jupyter Book reruns a notebook only when its own cells change. This also reruns them all when
salmonlib, the data or a pinned package does.
"""

import argparse
import hashlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from book.execute import run_pages
from salmonlib.datasets.download import offline
from salmonlib.datasets.public import data_folder, registry
from salmonlib.parallel import worker_count

ROOT = Path(__file__).resolve().parent.parent
_MADE_BY_THE_BUILD = (".jupyter_cache", ".doctrees", "html", "jupyter_execute", "studies")
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# More would take over 3 GB.
_MOST_PAGES_AT_ONCE = 3


def fingerprint(root: Path = ROOT) -> str:
    """A hash of everything, other than the notebooks, that a result depends on."""
    files = [root / "requirements.txt", *root.glob("salmonlib/**/*"), *root.glob("data/**/*")]
    digest = hashlib.sha256()
    for file in sorted(f for f in files if f.is_file() and "__pycache__" not in f.parts):
        digest.update(file.relative_to(root).as_posix().encode() + file.read_bytes())
    for entry in registry():
        digest.update(entry.status().encode())
    return digest.hexdigest()


def drop_stale_results(folder: Path, current: str, *, cold: bool = False) -> None:
    stamp = folder / "fingerprint"
    if cold or not stamp.is_file() or stamp.read_text() != current:
        for name in _MADE_BY_THE_BUILD:
            shutil.rmtree(folder / name, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    stamp.write_text(current)


def fetch_public_files() -> None:
    if offline() or os.environ.get("SALMONLIB_DATA"):
        return
    if subprocess.call([sys.executable, "-m", "salmonlib", "data", "fetch"]):
        print("Warning: some public files are missing; chapters will say so.", file=sys.stderr)


def notebook_environment() -> dict[str, str]:
    """The environment in which kernels find this Python and the public files."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path}
    if os.environ.get("SALMONLIB_DATA"):
        # Notebooks run in their own folder, where a relative path would miss.
        environment["SALMONLIB_DATA"] = str(data_folder())
    return environment


def build(out: Path = ROOT, pages: list[str] | None = None, *, cold: bool = False) -> int:
    """Build into `out`/_build/html, and return the exit code. `pages` makes a preview of a few."""
    folder = out.resolve() / "_build"
    drop_stale_results(folder, fingerprint(), cold=cold)
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    command += [str(ROOT), "--path-output", str(folder.parent), "--keep-going"]
    if pages:
        # A preview links to pages that it lacks, so its warnings cannot be errors.
        chapters = [{"file": page} for page in [*pages[1:], "docs/references"]]
        toc = folder / "preview_toc.yml"
        toc.write_text(json.dumps({"format": "jb-book", "root": pages[0], "chapters": chapters}))
        command += ["--toc", str(toc)]
    else:
        command += ["--warningiserror"]
    environment = notebook_environment() | {
        "SALMONLIB_STATIC": "1",
        "SALMONLIB_STUDY_CACHE": str(folder / "studies"),
    }
    # The pages share the cores, so each keeps to one. A preview of one page may use them all.
    files = [ROOT / f"{page}.md" for page in pages or ()]
    files = files or [*ROOT.glob("chapters/*.md"), *ROOT.glob("docs/**/*.md")]
    in_a_page = environment | dict.fromkeys(_THREADS, "1") | {"PYTHONHASHSEED": "0"}
    in_a_page |= {"SALMONLIB_JOBS": "1"} if files[1:] else {}
    workers = min(worker_count(None), _MOST_PAGES_AT_ONCE)
    if not run_pages(files, folder / ".jupyter_cache", in_a_page, workers):
        return 1
    if code := subprocess.call(command, env=environment):
        # Sphinx warns only when it reads a page, so a second try must read them all again.
        shutil.rmtree(folder / ".doctrees", ignore_errors=True)
    return code


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", help="preview these only, such as chapters/scalers")
    parser.add_argument("--cold", action="store_true", help="refit every model")
    parser.add_argument("--out", type=Path, default=ROOT, help="the folder to hold _build")
    options = parser.parse_args()
    fetch_public_files()
    sys.exit(build(options.out, options.pages, cold=options.cold))


if __name__ == "__main__":
    main()
