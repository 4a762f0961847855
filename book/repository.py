"""Links to the project's repository on GitHub, when the build knows its address."""

import os
from typing import Any

# Colab opens only .ipynb files that are in a repository, so the workflow puts them on this branch.
NOTEBOOK_BRANCH = "notebooks"


def repository() -> str | None:
    """OWNER/NAME. GitHub's workflows set the variable."""
    return os.environ.get("GITHUB_REPOSITORY") or None


def buttons(page: str, *, runs: bool) -> list[dict[str, Any]]:
    """The theme's header buttons for a page. One that `runs` can be opened as a notebook."""
    if not (name := repository()):
        return []
    links = {"Source": (f"https://github.com/{name}/blob/main/{page}.md", "fab fa-github")}
    if runs:
        binder = f"https://mybinder.org/v2/gh/{name}/main?urlpath=lab/tree/{page}.md"
        colab = (
            f"https://colab.research.google.com/github/{name}/blob/{NOTEBOOK_BRANCH}/{page}.ipynb"
        )
        links |= {"Binder": (binder, "fas fa-rocket"), "Colab": (colab, "fas fa-play")}
    members = [
        {
            "type": "link",
            "url": url,
            "icon": icon,
            "text": text,
            "tooltip": text,
            "label": text.lower(),
        }
        for text, (url, icon) in links.items()
    ]
    group = {"type": "group", "icon": "fas fa-rocket", "tooltip": "Open this page elsewhere"}
    return [group | {"buttons": members, "label": "launch-buttons"}]


def colab_cell() -> str | None:
    """Code that gives Colab the package and the public files, and does nothing elsewhere."""
    if not (name := repository()):
        return None
    return (
        'import sys\n\nif "google.colab" in sys.modules:\n'
        f'    %pip install --quiet "salmonlib[notebooks] @ git+https://github.com/{name}"\n'
        "    !salmonlib data fetch"
    )
