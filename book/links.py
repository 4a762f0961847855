"""Glossary terms and citations. A chapter writes them as plain links, which any notebook shows."""

import re
from pathlib import Path

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.errors import SphinxError

GLOSSARY = "docs/glossary"
_CITATION = re.compile(r"\[[^][]+\]\(references\.bib#(\w+)\)")
_REFERENCES = """

## References

```{bibliography}
:filter: docname in docnames
:list: bullet
```
"""


class ChapterError(SphinxError):
    """It stops a preview too, where a warning would not."""

    category = "Fault in a chapter"


def cite(app: Sphinx, page: str, source: list[str]) -> None:
    """Turn `[Author (year)](references.bib#key)` into a citation, and list the works at the end."""
    if page.startswith("chapters/") and _CITATION.search(source[0]):
        source[0] = _CITATION.sub(r"{cite:t}`\1`", source[0]) + _REFERENCES


def references(doctree: nodes.document) -> list[str]:
    """The works that a finished page lists, as text."""
    sections = [s for s in doctree.findall(nodes.section) if "references" in s["ids"]]
    return [item.astext() for section in sections for item in section.findall(nodes.list_item)]


def glossary_terms(text: str) -> dict[str, str]:
    """Each heading of the glossary, under every name that a link may give it.

    >>> glossary_terms("Run, or returns\\n  The adults of a year.")
    {'run-or-returns': 'Run, or returns', 'run': 'Run, or returns', 'returns': 'Run, or returns'}
    """
    terms = re.findall(r"^(\w.*)\n +\S", text, re.MULTILINE)
    parts = {nodes.make_id(part): term for term in terms for part in re.split(", (?:or )?", term)}
    whole = {nodes.make_id(term): term for term in terms}
    return whole | {name: term for name, term in parts.items() if name not in whole}


def link_terms(app: Sphinx, doctree: nodes.document) -> None:
    """Point `[words](../docs/glossary.md#term)` at that term."""
    glossary = Path(app.srcdir, f"{GLOSSARY}.md")
    for link in doctree.findall(pending_xref):
        if link["reftarget"] == GLOSSARY and (name := link.get("reftargetid")):
            app.env.note_dependency(str(glossary))
            terms = glossary_terms(glossary.read_text(encoding="utf-8"))
            if name not in terms:
                raise ChapterError(f"{app.env.docname}: the glossary has no term {name!r}")
            link.attributes.update(refdomain="std", reftype="term", reftarget=terms[name])
            link["classes"].append("salmon-term")
