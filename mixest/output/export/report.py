"""One HTML file, with its charts, that opens offline."""

from pathlib import Path

from mixest.output.charts.style import CONFIG, light_template
from mixest.output.export.document import Document
from mixest.output.export.readable import is_figures
from mixest.wording import visible, without_traceback


def html_report(document: Document) -> str:
    # Only a report needs these, and they are slow to import.
    from jinja2 import Environment, FileSystemLoader
    from plotly import io

    template = light_template()
    charts = {
        title: io.to_html(
            {"data": figure["data"], "layout": figure["layout"] | {"template": template}},
            validate=False,
            full_html=False,
            include_plotlyjs=position == 0,
            div_id=f"chart-{position}",
            config=CONFIG,
        )
        for position, (title, figure) in enumerate(document.figures().items())
    }
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        finalize=lambda value: value if hasattr(value, "__html__") else visible(value),
    )
    tables = {title: document.readable(title) for title in document.tables}
    return environment.get_template("report.html").render(
        document=document,
        charts=charts,
        tables=tables,
        is_figures=is_figures,
        without_traceback=without_traceback,
    )
