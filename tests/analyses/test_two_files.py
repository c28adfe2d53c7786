"""Columns that are crossed, labelled, padded or rounded, and files that disagree."""

import numpy as np
import pandas as pd
import pytest

import mixest
from mixest.cli import main
from tests.analyses.surveys import FIGURES, FRAME, SCHOOLS, case, of_schools, row, said, simple
from tests.support import FILES, assert_allclose

CLUSTERS = mixest.load_example("schools_clusters")


def test_crossed_strata_match_r():
    result = case("several-design-columns", strata=["region", "size"])
    assert_allclose(row(result)[FIGURES].astype(float), [110.15, 5.4334], rtol=5e-5)
    assert result.settings["strata"] == ["region", "size"]


@pytest.mark.parametrize(
    "flags", ["--strata region --strata size", "--strata region,size", "--strata region size"]
)
def test_the_command_line_crosses_them_even_before_the_file(flags, capsys, monkeypatch):
    monkeypatch.chdir(FILES / "surveys" / "several-design-columns")
    start = "estimate --sample sample.csv --id id --y y --x x --estimators direct"
    assert main(f"{start} {flags} frame.csv".split()) == 0
    assert "4 strata of “region × size”" in capsys.readouterr().out
    assert main(f"{start} --cluster region --cluster size frame.csv".split()) == 2
    assert "--cluster takes one column" in capsys.readouterr().err


def test_a_domain_is_crossed_from_both_files():
    sample = simple()
    joined = sample.assign(
        both=sample["awards"].astype("str") + " × " + sample["stype"].astype("str")
    )
    result = of_schools(sample.drop(columns="stype"), domain=["awards", "stype"])
    pd.testing.assert_frame_equal(result.to_frame(), of_schools(joined, domain="both").to_frame())


def test_what_ifs_cross_columns_too():
    data = SCHOOLS.assign(
        both=SCHOOLS["awards"].astype("str") + " × " + SCHOOLS["stype"].astype("str")
    )
    options = {"y": "api00", "x": "api99", "design": "stratified", "replications": 20, "rng": 1}

    def own(sample, frame, y, domain):
        return sample.groupby(domain)[y].mean()

    for call, more in (
        (mixest.compare, {"n": 90, "estimators": [own, "greg"]}),
        (mixest.plan, {"cv": 9, "estimators": "greg"}),
    ):
        crossed, joined = (
            call(data, domain=names, strata=names, **options, **more)
            for names in (["awards", "stype"], "both")
        )
        pd.testing.assert_frame_equal(crossed.to_frame(), joined.to_frame())
        pd.testing.assert_frame_equal(crossed.to_frame(), call(data, **crossed.settings).to_frame())


def test_labelled_strata_are_joined_on_their_codes():
    result = case("labelled-strata-called-blank", strata="reg")
    assert_allclose(row(result)[FIGURES].astype(float), [114.42, 5.5065], rtol=5e-5)
    assert result.notes == ()


@pytest.mark.parametrize(
    ("spelled", "note"),
    [
        ("{:05}".format, ""),
        ("{}.0".format, ""),
        ("District {}".format, "different labels"),
        (lambda code: code + 1, "different labels"),
    ],
)
def test_clusters_match_however_the_sample_spells_them(spelled, note):
    result = of_schools(
        CLUSTERS.assign(dnum=CLUSTERS["dnum"].map(spelled)), cluster="dnum", weights="pw"
    )
    assert row(result)["se"] == pytest.approx(30.09903, rel=1e-6)
    assert note in said(result)
    assert "disagree" not in said(result)


@pytest.mark.parametrize(
    ("column", "value", "options", "holding"),
    [
        ("api99", 1, {}, "frame"),
        ("api00", 1, {}, "sample"),
        ("awards", "Maybe", {}, "sample"),
        ("awards", "Maybe", {"domain_known": True}, "frame"),
        ("stype", "X", {"x": ["api99", "stype"]}, "frame"),
        ("meals", -5, {"response_x": "meals"}, "frame"),
    ],
)
def test_every_disagreement_is_named_with_its_rows(column, value, options, holding):
    sample = simple().reset_index(drop=True).astype({"awards": "str", "stype": "str"})
    assert "disagree" not in said(of_schools(sample, SCHOOLS, **options))
    sample.loc[[3, 8], column] = value
    wanted = f"disagree on “{column}” in the rows with index 3 and 8 of the sample. The {holding}'s"
    assert wanted in said(of_schools(sample, SCHOOLS, **options))


def test_ids_that_a_float_has_rounded_get_a_warning():
    assert "32-bit floats" in case("stata-float-ids").notes[0]
    frame = FRAME.assign(cds=20_000_001 + np.arange(6_194))
    sample = SCHOOLS[7::7][:40].assign(cds=frame["cds"])[["cds", "api00", "awards"]]
    assert "32-bit" not in said(of_schools(sample, frame))
    assert "32-bit" in said(of_schools(sample.astype({"cds": np.float32}), frame))
    with pytest.raises(mixest.MixestError, match="32-bit"):
        of_schools(sample, frame.astype({"cds": np.float32}))
    with pytest.raises(mixest.MixestError, match=r"unmatched.*32-bit"):
        of_schools(
            sample.assign(cds=(100 * sample["cds"] + 1).astype(np.float32)),
            frame.assign(cds=100 * frame["cds"] + 1),
        )
