"""Run the dashboard without a browser."""

import json
from functools import cache

from streamlit.components.v2 import manifest_scanner
from streamlit.dataframe_util import convert_arrow_bytes_to_pandas_df
from streamlit.testing.v1 import AppTest, local_script_runner

from mixest.locations import APP

PAGES = sorted(path.stem for path in (APP.parent / "pages").glob("*.py"))


def _wait_for_script(runner, timeout):
    """AppTest looks every millisecond, and each look takes the interpreter lock from the page."""
    runner._script_thread.join(timeout)
    if not runner.script_stopped():
        runner.request_stop()
        raise TimeoutError(f"The page took over {timeout} seconds.")


local_script_runner.require_widgets_deltas = _wait_for_script
# Each new AppTest would read the metadata of every installed package again.
manifest_scanner.scan_component_manifests = cache(manifest_scanner.scan_component_manifests)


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
    uploaders = [each for each in app.file_uploader if each.label != "Load settings"]
    return checked(uploaders[position].set_value((name, content, "text/csv")).run())


def shown_code(app, position=0):
    """Open each "Show the code", and read one."""
    for panel in (*app.expander, *app.status):
        if panel.label == "Show the code":
            app.session_state[panel.proto.id.split("-", 2)[2]] = True
    return checked(app.run()).code[position].value


def tables(app):
    """Each table by its name, as the texts that its cells show."""
    found = {}
    for element in app.dataframe:
        styler, table = element.proto.arrow_data.styler, element.value
        if styler.display_values:
            table = convert_arrow_bytes_to_pandas_df(styler.display_values).set_axis(
                table.columns, axis=1
            )
        found[element.proto.alt] = table
    return found


def load(app, content):
    checked(app.toggle(key="settings_file").set_value(True).run())
    uploader = next(each for each in app.file_uploader if each.label == "Load settings")
    return checked(uploader.set_value(("saved.json", content, "application/json")).run())


def go(app, page):
    app.query_params = {}
    return checked(app.switch_page(f"pages/{page}.py").run())


def charts(app):
    """What each chart is given, with its `figure` parsed."""
    given = [json.loads(element.proto.json) for element in app.get("bidi_component")]
    return [chart | {"figure": json.loads(chart["figure"])} for chart in given if "figure" in chart]


def played(app):
    """The content of the page's lab or lesson, if it has one."""
    given = [json.loads(element.proto.json) for element in app.get("bidi_component")]
    return next((json.loads(each["content"]) for each in given if "content" in each), None)
