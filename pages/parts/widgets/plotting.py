"""The element that draws a Plotly figure, with its caption and image buttons; see chart.js."""

from pathlib import Path

import orjson
import plotly
import streamlit as st
from streamlit.components.v1 import declare_component

from mixest.output.charts import CONFIG, Figure

_HERE = Path(__file__).parent
_PLOTLY_FOLDER = Path(plotly.__file__).parent / "package_data"
_CHART = st.components.v2.component(
    "chart",
    html=(_HERE / "chart.html").read_text(encoding="utf-8"),
    js=(_HERE / "chart.js").read_text(encoding="utf-8"),
    # Plotly puts its styles into the page's head.
    isolate_styles=False,
)


def plot(figure: Figure, *, name: str, file: str, caption: str, record: str) -> None:
    """`record` is printed at the foot of a downloaded image. All texts are shown literally."""
    # Only this older kind of component makes the server offer a folder outside our own package.
    folder = declare_component("plotly", path=_PLOTLY_FOLDER).name
    shown = {
        "library": f"component/{folder}/plotly.min.js?version={plotly.__version__}",
        "figure": _as_json(figure),
        "config": {**CONFIG, "displayModeBar": False},
        "height": figure["layout"]["height"],
        "animated": bool(figure["frames"]),
        **{"name": name, "file": file, "caption": caption, "record": record},
    }
    _CHART(key=f"chart_{file}", data=shown)


def _as_json(figure: Figure) -> str:
    """NaN becomes null, which Plotly draws as a gap."""
    return orjson.dumps(figure, lambda cells: cells.tolist(), orjson.OPT_SERIALIZE_NUMPY).decode()
