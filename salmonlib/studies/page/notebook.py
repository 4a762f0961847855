"""What chapters use to speak, and to respond: checked prose, charts and widgets."""

import json
import os
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any

from IPython.display import HTML, Markdown, display

from salmonlib.studies.page.claims import Claims, FalseClaim, checked
from salmonlib.views.style import PALETTE


def static_site() -> bool:
    """Whether the output is for the website, which has no kernel behind it."""
    return os.environ.get("SALMONLIB_STATIC") == "1"


def say(text: str, claims: Claims | None = None) -> None:
    """Show Markdown. `claims` maps phrases of it to whether the results support them.

    A false one fails the build. In a notebook, where a reader may have changed a setting on
    purpose, it is flagged above the text.
    """
    try:
        text = checked(text, claims or {})
    except FalseClaim as error:
        if static_site():
            raise
        banner(str(error))
        text = checked(text, {})
    display(Markdown(text))


def show(*views: object) -> None:
    display(*views)


def banner(text: str) -> None:
    """A notice that must not be missed, such as that a chapter runs on simulated data."""
    words = re.sub("`(.+?)`", r"<code>\1</code>", escape(text))
    display(HTML(f'<div class="salmon-banner" role="note"><strong>{words}</strong></div>'))


def live(view: Callable[..., object], **controls: Any) -> Any:
    """Call `view` again whenever a control moves. Controls are given as to `ipywidgets.interact`.

    The website says where to find the widget instead of showing a dead one. It still calls
    `view` with each control at its ends, so that a broken callback fails the build.
    """
    import ipywidgets

    def redraw(**values: Any) -> None:
        shown = view(**values)
        display(*shown) if isinstance(shown, tuple | list) else display(shown)

    widget = ipywidgets.interactive(redraw, **controls)
    for control in widget.kwargs_widgets:
        control.description = control.description.replace("_", " ")
        control.style.description_width = "initial"
        if hasattr(control, "continuous_update"):
            control.continuous_update = False
    if not static_site():
        return widget
    start = {control._kwarg: control.value for control in widget.kwargs_widgets}
    view(**start)
    for control in widget.kwargs_widgets:
        for value in _ends(control):
            if value != control.value:
                view(**start | {control._kwarg: value})
    return Markdown(
        "*In the notebook (`make lab`), a widget here refits as you move its controls.*"
    )


def _ends(control: Any) -> tuple[Any, Any]:
    if hasattr(control, "options"):
        return control._options_values[0], control._options_values[-1]
    return (control.min, control.max) if hasattr(control, "min") else (False, True)


@dataclass
class Interactive:
    """An Altair chart that responds with no kernel and no network.

    Give a single chart `width="container"`, so that it fits a phone.
    """

    chart: Any
    caption: str
    alt: str

    def _repr_html_(self) -> str:
        import altair

        with altair.data_transformers.disable_max_rows():
            spec = self.chart.to_dict()
        config = {"range": {"category": PALETTE}, "background": "white", "view": {"stroke": None}}
        options = json.dumps({"actions": False, "renderer": "svg", "config": config})
        text = json.dumps(spec).replace("<", "\\u003c")
        name = f"chart-{zlib.crc32(text.encode()):x}"
        # Vega follows only the window, but a sidebar that opens also changes the room for a chart.
        follow = (
            "({view}) => new ResizeObserver(([box]) => view.width(box.contentRect.width)"
            f'.runAsync()).observe(document.getElementById("{name}"))'
        )
        if spec.get("width") != "container":
            follow = "null"
        chart = (
            f'<div class="salmon-chart" role="group" '
            f'aria-label="{escape(self.alt)}"><div id="{name}" style="width:100%"></div></div>'
            '<script>addEventListener("DOMContentLoaded", '
            f'() => vegaEmbed("#{name}", {text}, {options}).then({follow}));</script>'
        )
        if not static_site():
            # The website loads Vega once a page; a notebook gets it inside a frame.
            page = escape(f"<script>{vega_script()}</script>{chart}")
            chart = f'<iframe srcdoc="{page}" style="width:100%;height:520px;border:0"></iframe>'
        return (
            f'<figure class="salmon-plot">{chart}'
            f"<figcaption>{escape(self.caption)}</figcaption></figure>"
        )


def vega_script() -> str:
    """Vega, Vega-Lite and vegaEmbed in one script, from the pinned vl-convert package."""
    import altair
    import vl_convert

    major, minor, *_ = altair.SCHEMA_VERSION.lstrip("v").split(".")
    offered = vl_convert.get_vegalite_versions()
    version: Any = f"{major}.{minor}" if f"{major}.{minor}" in offered else offered[-1]
    bundle = vl_convert.javascript_bundle(vl_version=version)  # type: ignore[call-arg]
    # The bundle's short names would clash with the page's other scripts.
    return f"(() => {{{bundle}\n}})();"
