"""Results in a notebook."""

import nbformat
import pytest
from nbclient import NotebookClient
from plotly import graph_objects

import mixest
from tests.support import (
    AWKWARD,
    COLUMNS,
    ROOT,
    assert_allclose,
    awkward_population,
    population,
    survey,
)


@pytest.fixture(scope="module")
def comparison():
    options = {"n": [20, 40], "design": ["srs", "pps"], "replications": 50, "rng": 1}
    return mixest.compare(population(), **COLUMNS, **options)


def test_the_charts_show_the_tables_figures(comparison):
    rows = comparison.to_frame().query("estimator == 'greg' and target == 'total'")
    for choices, shown in (({}, "n == 40"), ({"design": "pps"}, "design == 'pps'")):
        figure = comparison.plot("rmse", target="total", **choices)
        trace = [each for each in figure.data if each.legendgroup == "greg"][-1]
        assert_allclose(trace.y, rows.query(shown)["rmse"])
    spread = comparison.plot("distributions", domain="b", n=20)
    assert spread.layout.shapes[0].x0 == pytest.approx(population()["y"][1::3].mean())


def test_bars_of_coverage_stay_between_0_and_100(comparison):
    traces = [each for each in comparison.plot("coverage").data if len(each.y)]
    assert max((each.y + each.error_y.array).max() for each in traces) == pytest.approx(100)
    assert min((each.y - each.error_y.arrayminus).min() for each in traces) >= 0


def test_every_main_result_has_a_figure_and_a_table(comparison):
    data = population()
    results = [
        comparison,
        mixest.estimate(survey(), **COLUMNS),
        mixest.estimate(survey().assign(z=survey()["y"]), **COLUMNS | {"y": ["y", "z"]}),
        mixest.plan(data, **COLUMNS, cv=5, replications=50, estimators="greg", rng=1),
        mixest.plan_two_phase(data, y=["y", "z"], x="x", costs=[1, 5, 5, 20], budget=900, rng=1),
        mixest.synthesize(data, area="domain", variables=["x", "y"], units=900, rng=1),
        mixest.predict_overlapping(survey().assign(a=data.index % 2), y="y", attributes=["a"]),
    ]
    for result in results:
        assert isinstance(result.plot(), graph_objects.Figure)
        assert result.plot().data
        assert "<table" in result._repr_html_()


def test_the_shaded_scatterplot_has_the_sample():
    figure = mixest.estimate(survey(), **COLUMNS).plot("mixture", fit="article")
    assert figure.data[0].type == "heatmap"
    assert sum(len(trace.x) for trace in figure.data if trace.showlegend) >= 36


@pytest.mark.parametrize(
    ("choices", "words"),
    [({"chart": "pie"}, "no chart"), ({"colour": 1}, "takes target"), ({"n": 5}, "20 and 40")],
)
def test_a_wrong_choice_is_named(comparison, choices, words):
    with pytest.raises(mixest.MixestError, match=words):
        comparison.plot(**choices)


def test_labels_stay_text():
    roles = dict(zip(("domain", "x", "y"), AWKWARD, strict=False))
    page = mixest.compare(awkward_population(), **roles, n=60, replications=20)._repr_html_()
    assert "<b>x</b>" not in page
    assert "&lt;b&gt;x&lt;/b&gt;" in page


def test_a_progress_bar(capsys):
    mixest.compare(population(), **COLUMNS, n=20, replications=20, progress=True)
    assert "%|" in capsys.readouterr().err


@pytest.mark.slow
def test_the_example_notebook_runs():
    notebook = nbformat.read(ROOT / "docs" / "own-estimator.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600).execute()
    outputs = [each.get("data", {}) for cell in notebook.cells for each in cell.get("outputs", [])]
    assert sum("application/vnd.plotly.v1+json" in each for each in outputs) == 4
    assert any("<table" in each.get("text/html", "") for each in outputs)
