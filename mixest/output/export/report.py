"""One HTML file, with its charts, that opens offline."""

from pathlib import Path

from mixest.output.charts.style import CONFIG
from mixest.output.export.document import Document
from mixest.output.export.readable import is_figures, readable


def html_report(document: Document) -> str:
    # Only a report needs these, and they are slow to import.
    from jinja2 import Environment, FileSystemLoader
    from plotly import io

    template = io.templates["plotly_white"].to_plotly_json()
    # As on the dashboard, a trace with no colour of its own gets that of the text.
    template["layout"]["colorway"] = [template["layout"]["font"]["color"]]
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
    environment = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
    tables = {title: readable(table) for title, table in document.tables.items()}
    return environment.get_template("report.html").render(
        document=document, charts=charts, tables=tables, is_figures=is_figures
    )
