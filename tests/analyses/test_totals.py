"""Known totals as people have them. The right figures come from the same totals as a mapping."""

import io
from itertools import product

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mixest
from mixest.cli import main
from mixest.data import totals_of
from mixest.reading import Overrides, read_content
from tests.support import assert_allclose

_GENERATOR = np.random.default_rng(1)
SAMPLE = pd.DataFrame(
    {
        "region": _GENERATOR.choice(["North", "South", "East Coast"], 120),
        "sex": _GENERATOR.integers(1, 3, 120),
        "income": _GENERATOR.lognormal(10, 0.4, 120),
        "w": _GENERATOR.uniform(800, 1_200, 120),
        "y": _GENERATOR.normal(50, 10, 120),
    }
)
REGION = {"North": 41_250, "South": 38_500, "East Coast": 40_250}
SEX = {"1": 58_800, "2": 61_200}
CELLS = dict(
    zip(
        (f"{region} × {sex}" for region in REGION for sex in SEX),
        (20_000, 21_250, 19_000, 19_500, 19_800, 20_450),
        strict=True,
    )
)
ALL = {"income": 2_850_000_000, "region": REGION, "sex": SEX}
_REGIONS = "region|North|41250/region|South|38500/region|East Coast|40250"
_LONG = f"income||2850000000/{_REGIONS}/sex|1|58800/sex|2|61200"
_CROSSED = (
    "North|1|20000/North|2|21250/South|1|19000/South|2|19500/East Coast|1|19800/East Coast|2|20450"
)
# Rows are parted by slashes, and cells by bars.
LAYOUTS = {
    "long": (f"variable|level|total/{_LONG}", ALL),
    "other headings": (f"Variable|Category|Population/{_LONG}", ALL),
    "headings in another language": (f"Muuttuja|Luokka|Määrä/{_LONG}", ALL),
    "no headings": (_LONG, ALL),
    "other letter case": (f"VARIABLE|LEVEL|TOTAL/{_LONG.replace('region|N', 'Region|N')}", ALL),
    "NA for no level": (f"variable|level|total/{_LONG.replace('||', '|NA|')}", ALL),
    "a title and a footnote": (f"Census/variable|level|total/{_LONG}//Source: a census", ALL),
    "names written once": (
        "variable|level|total/region|North|41250/|South|38500/|East Coast|40250",
        {"region": REGION},
    ),
    "rows of sums": (
        f"variable|level|total/{_REGIONS}/region|Total|120000/Total||120000",
        {"region": REGION},
    ),
    "a further column": (
        "variable|level|share|count/sex|1|49|58800/sex|2|51|61200",
        {"sex": SEX},
    ),
    "numbers alone": ("name|sum/income|2850000000", {"income": 2_850_000_000}),
    "R's table": ("region|Freq/North|41250/South|38500/East Coast|40250", {"region": REGION}),
    "R's table with row names": (
        "|Var1|Freq/1|North|41250/2|South|38500/3|East Coast|40250",
        {"region": REGION},
    ),
    "R's table of codes": ("|sex|Freq/1|1|58800/2|2|61200", {"sex": SEX}),
    "one variable and its sum": ("Sex|N/1|58800/2|61200/Total|120000", {"sex": SEX}),
    "R's table of two": (f"region|sex|Freq/{_CROSSED}", {"region × sex": CELLS}),
    "R's unnamed table of two": (f"Var1|Var2|Freq/{_CROSSED}", {"region × sex": CELLS}),
    "wide": ("North|South|East Coast|Total/41250|38500|40250|120000", {"region": REGION}),
    "wide with names": (
        "income|region_North|regionSouth|region.East Coast|sex1|sex2/"
        "2850000000|41250|38500|40250|58800|61200",
        ALL,
    ),
    "a cross table": (
        "region|sex 1|sex 2|Total/North|20000|21250|41250/South|19000|19500|38500/"
        "East Coast|19800|20450|40250/Total|58800|61200|120000",
        {"region × sex": CELLS},
    ),
    "R's cross table": (
        "|North|South|East Coast/1|20000|19000|19800/2|21250|19500|20450",
        {"sex × region": {" × ".join(key.split(" × ")[::-1]): own for key, own in CELLS.items()}},
    ),
    "R's cross table of codes": (
        "|1|2/North|20000|21250/South|19000|19500/East Coast|19800|20450",
        {"region × sex": CELLS},
    ),
}
# The separator, the mark between thousands, and the encoding.
DIALECTS = [(",", "", "utf-8"), (",", ",", "utf-8-sig"), (";", " ", "utf-8"), (";", ".", "utf-8")]
DIALECTS += [("\t", "", "utf-16"), ("xlsx", "", "")]


def saved(layout, separator=",", mark="", encoding="utf-8"):
    rows = [row.split("|") for row in layout.split("/")]
    if separator == "xlsx":
        cells = [[int(cell) if cell.isdigit() else cell or None for cell in row] for row in rows]
        book = openpyxl.Workbook()
        for row in cells:
            book.active.append(row)
        book.save(file := io.BytesIO())
        return file.getvalue()

    def written(cell):
        text = f"{int(cell):,}".replace(",", mark) if cell.isdigit() else cell
        return f'"{text}"' if separator in text else text

    return "\r\n".join(separator.join(map(written, row)) for row in rows).encode(encoding)


def read(content):
    return totals_of(read_content(content, Overrides(keep_all_rows=True)), SAMPLE, "“t.csv”")[0]


def figures(totals, **options):
    result = mixest.estimate(SAMPLE, y="y", totals=totals, **{"weights": "w"} | options)
    return result.to_frame().query("estimator == 'greg'")["estimate"], " ".join(result.notes)


@pytest.mark.parametrize(("name", "dialect"), [*product(LAYOUTS, DIALECTS)], ids=str)
def test_each_layout_is_read_however_it_was_saved(name, dialect):
    layout, expected = LAYOUTS[name]
    assert read(saved(layout, *dialect)) == expected


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        ("variable|level|total/sex|1|58800/sex|2|many", "row 3: “many” is not a number"),
        ("variable|level|total/sex|1|58800/sex|2|", "row 3: “sex” = “2” has no number"),
        ("variable|level|total/sex|1|58800/sex|1|5", "row 3: They state “sex” = “1” twice"),
        ("variable|level|total/sex|1|58800/age|2|5", "row 3: The sample has no column “age”"),
        ("region|n/North|5/South|6/West|7", "row 4: No sampled unit has “region” = “West”"),
        ("North|South|Wst/5|6|7", "row 2: The heading “Wst”"),
        ("variable|level|total/sex|1|58|800/sex|2|61|200", "row 2: There are more cells"),
        ("apples|pears/red|4/green|5", "do not give one number"),
        ("region|2019|2020/North|5|6/South|6|7/East Coast|7|8", "do not give one number"),
        ("variable|level|old|new/sex|1|5|6/sex|2|6|7", "do not give one number"),
    ],
)
def test_a_refusal_names_the_file_and_its_line(layout, words):
    with pytest.raises(mixest.MixestError, match=f"In the totals “t.csv”.*{words}"):
        read(saved(layout))


@pytest.mark.parametrize("whole", [1, 100])
def test_shares_are_shares_of_the_size_that_is_known(whole):
    shares = {"region": {level: whole * count / 120_000 for level, count in REGION.items()}}
    for found, expected in (
        (figures(shares | {"sex": SEX}), {"region": REGION, "sex": SEX}),
        (figures(shares, population_size=120_000), {"region": REGION}),
    ):
        assert_allclose(found[0], figures(expected)[0])
        assert "count as shares of 120,000 units" in found[1]
    (mean, total), notes = figures(shares)
    assert_allclose(
        [mean, total], figures({"region": REGION})[0].iloc[0] * np.array([1, SAMPLE["w"].sum()])
    )
    assert "the sum of the weights" in notes
    with pytest.raises(mixest.MixestError, match=r"are shares.*population_size="):
        figures(shares, weights=None)


def test_counts_of_a_population_of_100_stay_counts():
    options = {"y": "y", "sample_only": True, "totals": {"sex": {1: 45, 2: 55}}}
    assert "20 of 100 units" in repr(mixest.estimate(SAMPLE[:20], **options))


def test_margins_that_differ_by_rounding_are_reconciled_and_others_refused():
    found, notes = figures({"region": REGION, "sex": {1: 58_800, 2: 61_300}})
    exact = {"region": REGION, "sex": {1: 58_800 / 1_201 * 1_200, 2: 61_300 / 1_201 * 1_200}}
    assert_allclose(found, figures(exact)[0])
    assert "only by rounding" in notes
    with pytest.raises(mixest.MixestError, match="contradict"):
        figures({"region": REGION, "sex": {1: 58_801, 2: 61_300}})


def test_the_totals_file_has_reading_options_of_its_own(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    SAMPLE.to_csv("sample.csv", index=False)
    with pd.ExcelWriter("totals.xlsx") as book:
        for name, first in (("Old", 1_000), ("New", 58_800)):
            pd.DataFrame({"sex": [1, 2], "n": [first, 61_200]}).to_excel(book, sheet_name=name)
    line = "estimate sample.csv --y y --weights w --totals totals.xlsx --totals-sheet"
    assert main(f"{line} New".split()) == 0
    assert "120 of 120,000 units" in capsys.readouterr().out
    assert main(f"{line} Other".split()) == 2
    assert "In the totals “totals.xlsx”: There is no sheet" in capsys.readouterr().err
