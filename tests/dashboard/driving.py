"""Run the dashboard without a browser."""

import json

from streamlit.testing.v1 import AppTest

from mixest.locations import APP

PAGES = sorted(path.stem for path in (APP.parent / "pages").glob("*.py"))


def opened(page="explore", **link):
    app = AppTest.from_file(str(APP), default_timeout=180)
    if page != "explore":
        app.switch_page(f"pages/{page}.py")
    app.query_params = dict(link)
    return checked(app.run())


def checked(app):
    assert not app.exception, app.exception[0].value
    return app


def control(app, key):
    kinds = ("slider", "selectbox", "multiselect", "number_input", "checkbox", "button_group")
    return next(found for kind in kinds for found in app.get(kind) if found.key == f"widget_{key}")


def change(app, **values):
    for key, value in values.items():
        checked(control(app, key).set_value(value).run())
    return app


def click(app, label):
    return checked(next(button for button in app.button if label in button.label).click().run())


def words(*groups):
    return " ".join(element.value for group in groups for element in group).replace("\\", "")


def link_of(app):
    return {
        key: value if isinstance(value, str) else value[0]
        for key, value in app.query_params.items()
    }


def upload(app, name, content, position=0):
    return checked(app.file_uploader[position].set_value((name, content, "text/csv")).run())


def shown_code(app, position=0):
    """Open each "Show the code", and read one."""
    for panel in (*app.expander, *app.status):
        if panel.label == "Show the code":
            app.session_state[panel.proto.id.split("-", 2)[2]] = True
    return checked(app.run()).code[position].value


def charts(app):
    """What each chart is given, with its `figure` parsed."""
    given = [json.loads(element.proto.json) for element in app.get("bidi_component")]
    return [chart | {"figure": json.loads(chart["figure"])} for chart in given if "figure" in chart]


def played(app):
    """The content of the page's lab or lesson, if it has one."""
    given = [json.loads(element.proto.json) for element in app.get("bidi_component")]
    return next((json.loads(each["content"]) for each in given if "content" in each), None)
