"""Open the chapters in JupyterLab, where a double click opens each as a notebook.

`python -m book.lab [JupyterLab's options]`
"""

import os
import sys

from book.build import ROOT, fetch_public_files, notebook_environment


def main() -> None:
    fetch_public_files()
    os.environ.update(notebook_environment(), JUPYTER_CONFIG_PATH=str(ROOT / "book" / "jupyter"))
    from jupyterlab.labapp import main as launch

    # It opens among the chapters, but their links lead to the source and the glossary too.
    folders = [f"--ServerApp.root_dir={ROOT}", "--FileContentsManager.preferred_dir=chapters"]
    launch([*folders, *sys.argv[1:]])


if __name__ == "__main__":
    main()
