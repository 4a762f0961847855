import pytest

from salmonlib.studies.page import notebook


@pytest.fixture
def shown(monkeypatch):
    shown = []
    monkeypatch.setattr(notebook, "display", lambda *views: shown.extend(views))
    return shown


def test_a_widget_calls_back_with_the_new_value(monkeypatch, shown):
    monkeypatch.delenv("SALMONLIB_STATIC", raising=False)
    widget = notebook.live(lambda years, log: ("plot", years, log), years=(1, 9), log=True)
    widget.kwargs_widgets[0].value = 8
    assert shown[-3:] == ["plot", 8, True]


def test_the_site_gets_no_widget_but_a_broken_callback_still_fails(monkeypatch):
    monkeypatch.setenv("SALMONLIB_STATIC", "1")
    assert "make lab" in notebook.live(lambda years: years, years=(1, 9)).data
    with pytest.raises(ZeroDivisionError):
        notebook.live(lambda years: years / 0, years=(1, 9))


def test_the_build_tries_each_control_at_its_ends(monkeypatch):
    monkeypatch.setenv("SALMONLIB_STATIC", "1")
    calls = []
    notebook.live(
        lambda **values: calls.append(tuple(values.values())),
        n=(1, 9),
        log=True,
        of=["a", "b", "c"],
    )
    assert list(dict.fromkeys(calls)) == [
        (5, True, "a"),
        (1, True, "a"),
        (9, True, "a"),
        (5, False, "a"),
        (5, True, "c"),
    ]


def test_a_name_cannot_end_a_charts_script(monkeypatch):
    import altair as alt

    monkeypatch.setenv("SALMONLIB_STATIC", "1")
    chart = alt.Chart(alt.Data(values=[{"stock": "</script><b>"}])).mark_point()
    html = notebook.Interactive(chart, "caption", "alt")._repr_html_()
    assert html.count("</script>") == 1
