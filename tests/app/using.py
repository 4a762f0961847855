"""Work the page's widgets as a browser would."""

import base64
import re
from html import unescape

import pandas as pd

RUNS = pd.DataFrame({"year": range(2016, 2022), "run": [510, 720, 430, 940, 650, 860]})


def drop(picker, files):
    sent = []
    for name, content in files.items():
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        content = content.encode() if isinstance(content, str) else content
        file = {"name": name, "type": "", "size": len(content), "last_modified": 0}
        sent.append(file | {"content": memoryview(content)})
    picker.upload.set_state({"value": sent})


def give(page, content, name="runs.csv"):
    drop(page.picker, {name: content})


def box(page, option):
    return page.form.controls[option].box


def words(widget):
    own = getattr(widget, "value", "")
    parts = map(words, getattr(widget, "children", ()))
    return " ".join([unescape(own) if isinstance(own, str) else "", *parts])


def menu(place):
    return next(doubt.children[1] for doubt in place.children if doubt.children[1:])


def role(page, title):
    return next(menu for menu in page.roles.children if menu.description == title)


def downloads(widget):
    links = re.findall(r'download="(.*?)" href="data:.*?,(.*?)"', widget.value)
    return {unescape(name): base64.b64decode(data) for name, data in links}


def run(page):
    page.start.click()
    assert page.report.value, words(page.refusal) + words(page.failure)
    return unescape(page.report.value)
