"""The interval score against its definition and against theory, and the sentence that uses it."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixest
from mixest.analyses.compare import robustness_sentence, sweep_scores
from mixest.analyses.compare.scoring import Intervals, interval_caveat
from mixest.analyses.compare.verdicts import best_design, verdict
from mixest.estimands import Target
from mixest.inference.intervals import Estimates
from mixest.output.export import comparison_document, readable
from tests.support import COLUMNS, assert_allclose, compare_example, population, rows_of

SCORE = ["interval_score", "interval_score_mcse"]
SLOPE = 2.3
TIMID = "But the intervals of timid score worse than those of the direct estimator."


def compared(data=None, **options):
    defaults = {**COLUMNS, "n": 30, "replications": 300, "rng": 1, "estimators": ["direct", "greg"]}
    return mixest.compare(population() if data is None else data, **defaults | options)


def stated(estimate, error):
    return pd.DataFrame([{"target": "mean", "domain": None, "estimate": estimate, "se": error}])


def difference(sample, frame, noise=0.0):
    """A good estimator of the mean and its standard error. `noise` is the part of x not used."""
    slope = SLOPE * (1 - noise)
    residuals = sample["y"] - slope * sample["x"]
    error = residuals.sem() * np.sqrt(1 - len(sample) / len(frame))
    return slope * frame["x"].mean() + np.average(residuals, weights=sample["weight"]), error


def honest(sample, frame):
    return stated(*difference(sample, frame))


def timid(sample, frame):
    estimate, error = difference(sample, frame)
    return stated(estimate, 20 * error)


def cautious(sample, frame):
    estimate, error = difference(sample, frame)
    return stated(estimate, 3 * error)


def rough(sample, frame):
    return stated(*difference(sample, frame, noise=0.25))


@pytest.mark.parametrize("confidence", [0.95, 0.6])
def test_the_score_follows_from_the_replicates(confidence):
    result = compared(n=9, redraw=False, confidence=confidence, estimators=["direct", "ratio"])
    keys = ["estimator", "target", "domain"]
    table = result.to_frame()
    kept = result.replicates().merge(table[[*keys, "truth"]], on=keys)
    missed_by = (kept["truth"] - kept["truth"].clip(kept["ci_low"], kept["ci_high"])).abs()
    kept["score"] = kept["ci_high"] - kept["ci_low"] + 2 / (1 - confidence) * missed_by
    assert kept["score"].isna().any()
    expected = []
    for _, rows in kept.groupby(keys[1:], sort=False, dropna=False):
        both = rows.pivot(index="replication", columns="estimator", values="score").dropna()
        ratio = both["ratio"].mean() / both["direct"].mean()
        error = (both["ratio"] - ratio * both["direct"]).sem() / both["direct"].mean()
        expected.append([100 * ratio, 100 * error])
    assert_allclose(table.query("estimator == 'ratio'")[SCORE], expected, 1e-9, 1e-9)
    assert (table.query("estimator == 'direct'")[SCORE] == [100, 0]).all(axis=None)


def test_only_samples_where_both_gave_an_interval_count():
    def intervals(*reaches):
        above = np.array(reaches)[:, None]
        return Intervals.of(-above, above, 0.95, np.ones(1))

    columns = intervals(1, 2, np.nan, 50).columns(intervals(2, 4, 70, np.nan))
    assert (columns["interval_score"], columns["intervals"]) == (50, 3)


@pytest.mark.parametrize("confidence", [0.95, 0.8])
def test_the_exact_interval_of_a_normal_mean_has_the_known_score(confidence):
    """For ±zσ it is 4σφ(z)/α."""
    errors = np.random.default_rng(1).normal(0, 3, (200_000, 1))
    z = stats.norm.ppf((1 + confidence) / 2)
    scores = Intervals.of(errors - 3 * z, errors + 3 * z, confidence, np.ones(1)).scores
    expected = 4 * 3 * stats.norm.pdf(z) / (1 - confidence)
    assert abs(scores.mean() - expected) < 4 * stats.sem(scores[:, 0])


def test_a_regression_scores_as_theory_says_on_normal_data():
    """Both intervals are nearly exact, so the scores are as the standard errors: √(1 − r²)."""
    x, noise = np.random.default_rng(1).normal(size=(2, 20_000))
    data = pd.DataFrame({"x": x, "y": x + noise})
    result = compared(data, domain=None, n=400, replications=4_000)
    score, error = rows_of(result.to_frame(), "greg", "mean")[SCORE].iloc[0]
    assert error < 2
    assert abs(score - 100 * np.sqrt(1 - data["x"].corr(data["y"]) ** 2)) < 3 * error


def test_the_monte_carlo_error_matches_the_spread_over_seeds():
    runs = pd.concat(
        rows_of(compared(rng=seed, estimators="greg").to_frame(), "greg", "mean", "domain_total")
        for seed in range(100)
    ).groupby(level=0)
    typical = runs["interval_score_mcse"].agg(lambda errors: np.sqrt((errors**2).mean()))
    # A spread from 100 runs is itself uncertain by 7%.
    assert_allclose(runs["interval_score"].std(), typical, rtol=0.25)


def test_direct_need_not_be_chosen():
    alone = compared(estimators="greg").to_frame()
    assert_allclose(alone[SCORE], compared().to_frame().query("estimator == 'greg'")[SCORE])


@pytest.mark.parametrize("scale", [1e-90, 1e90])
def test_the_scale_of_y_does_not_matter(scale):
    scaled = compared(population().assign(y=lambda data: scale * data["y"])).to_frame()
    assert_allclose(scaled[SCORE], compared().to_frame()[SCORE], rtol=1e-6)


def test_without_intervals_there_is_no_score():
    result = compared(estimators="em_ratio")
    assert result.to_frame()[SCORE].isna().all(axis=None)
    assert "EM ratio is best" in verdict(result.details, "srs", 30, Target("mean")).sentence
    assert "intervals" not in verdict(result.details, "srs", 30, Target("mean")).sentence
    census = compared(n=240, replications=2).to_frame()
    assert rows_of(census, "greg", "mean", "domain_mean")[SCORE].isna().all(axis=None)


def test_a_note_explains_a_score_that_lacks_its_baseline():
    def first(sample, frame):
        row = {"target": "domain_mean", "domain": "alone", "estimate": 20.0, "se": 1.0}
        return pd.DataFrame([row])

    # The two units of this domain differ, but a sample that holds both is very rare.
    data = population(2_000).assign(domain=["alone"] * 2 + ["rest"] * 1_998)
    result = compared(data, n=20, redraw=False, estimators=first)
    assert np.isnan(result.to_frame()["interval_score"][0])
    assert any("interval score is undefined" in note for note in result.notes)
    assert not any("interval score" in note for note in compared().notes)


def test_intervals_are_computed_once(monkeypatch):
    result, calls, original = compared(), [], Estimates.intervals
    monkeypatch.setattr(Estimates, "intervals", lambda *given: calls.append(1) or original(*given))
    comparison_document(result).text()
    verdict(result.details, "srs", 30, Target("domain_mean"))
    assert len(calls) == 2


def test_it_is_printed_where_it_fits():
    result = compared(estimators=None)
    score = rows_of(result.to_frame(), "greg", "mean")["interval_score"].iloc[0]
    line = next(each for each in repr(result).splitlines() if "(all)" in each and "greg" in each)
    assert line.split()[-2] == f"{score:.1f}"
    assert max(map(len, repr(result).splitlines())) <= 100
    named = population().assign(domain=lambda data: data["domain"] * 20)
    assert "score" not in repr(compared(named, estimators=None)).lower()


def test_charts_and_exports_have_it():
    result = compared(n=[20, 40])
    figure = result.plot("interval_score")
    trace = [each for each in figure.data if each.legendgroup == "greg"][-1]
    rows = rows_of(result.to_frame(), "greg", "mean")
    assert_allclose(trace.y, rows["interval_score"])
    assert_allclose(trace.error_y.array, 2 * rows["interval_score_mcse"])
    assert figure.layout.shapes[0].y0 == 100
    assert readable(rows)["Interval score (%)"].str.fullmatch(r"\d+\.\d ± [\d.]+").all()
    assert any("Interval score" in title for title in comparison_document(result).figures())


def test_many_domains_have_their_median():
    options = {"domain": "cname", "domain_known": True, "estimators": "greg", "replications": 50}
    result = compare_example("schools", n=400, **options)
    sizes = mixest.load_example("schools")["cname"].value_counts() * 400 / 6_194
    rows = rows_of(result.to_frame(), "greg", "domain_mean")
    middle = rows[rows["domain"].isin(sizes.index[sizes.between(5, 10)])]
    found = result.by_sample_size().set_index("sampled")["interval_score"]["5 to 10"]
    assert found == pytest.approx(middle["interval_score"].median())
    assert " score\n" in repr(result)


@pytest.mark.parametrize(
    ("estimators", "ending"),
    [
        ([honest, rough], "for rough."),
        ([timid], TIMID),
        ([timid, rough], TIMID),
        ([cautious, rough], "But the intervals of cautious score worse than those of rough."),
        ([honest, cautious], "But the intervals of cautious score worse than those of honest."),
    ],
)
def test_the_verdict_says_when_the_best_has_worse_intervals(estimators, ending):
    result = compared(estimators=estimators)
    assert verdict(result.details, "srs", 30, Target("mean")).sentence.endswith(ending)
    assert comparison_document(result).summary.endswith(ending)


def test_so_does_the_choice_among_designs():
    good, bad = (
        best_design(
            compared(estimators=each, design=["srs", "poisson"]).details, 30, Target("mean")
        ).sentence
        for each in (honest, timid)
    )
    assert "honest under" in good
    assert "intervals" not in good
    assert "But the intervals of timid under “" in bad


def test_two_designs_that_tie_share_one_sentence():
    nearly = population()["y"].mean() + 0.01

    def fixed(sample, frame):
        """It errs alike under every design, so the tie is exact."""
        return stated(nearly, 100.0)

    sentence = best_design(
        compared(design=["srs", "pps"], estimators=fixed).details, 30, Target("mean")
    ).sentence
    assert "are best, within Monte Carlo error. But the intervals of both score worse" in sentence


def test_so_does_a_sweep_of_response_rates():
    def sentence(estimator):
        sweep = [
            compared(estimators=estimator, n=60, response="uniform", response_rate=rate)
            for rate in (0.9, 0.6)
        ]
        rows = pd.concat(point.to_frame().query("target == 'mean'") for point in sweep)
        return robustness_sentence(rows, 0.95, sweep_scores(sweep, Target("mean")))

    assert sentence(honest) == "Only honest holds up over the whole range."
    assert sentence(timid).endswith(TIMID)


def test_chance_seldom_brings_the_sentence():
    """Two errors on one side are 2.3%, also where a sample's targets move together."""
    generator = np.random.default_rng(1)

    def said(excess):
        direct, greg = np.repeat(generator.gamma(4, size=(2, 400, 1)), 5, axis=2)
        return bool(interval_caveat({"direct": direct, "greg": excess * greg}, ["greg"]))

    assert np.mean([said(1) for _ in range(1_000)]) < 0.045
    assert all(said(1.3) for _ in range(50))


def test_a_rival_that_often_lacks_an_interval_is_not_held_up():
    ones = np.ones((100, 1))
    scores = {"direct": 3 * ones, "greg": 2 * ones, "ratio": ones.copy()}
    assert interval_caveat(scores, ["greg"]).endswith("those of Ratio.")
    scores["ratio"][:50] = np.nan
    assert interval_caveat(scores, ["greg"]) == ""
