"""Homework under every design that Explore offers.

`python -m tests.teaching.classes` runs each archive's own check.R, and keeps R's figures.
"""

import io
import subprocess
import tempfile
import zipfile
from pathlib import Path

import pandas as pd

from mixest.analyses.compare import Request
from mixest.data.population import Variables, complete_population
from mixest.estimands import Target
from mixest.sampling import DESIGNS, SimulatedDesign, design_inputs
from mixest.teaching.homework import ClassFrame, archive, assign, key_document
from tests.analyses import drawing
from tests.support import ROOT

REFERENCE = ROOT / "tests" / "reference" / "homework.csv"
CASES = {
    name: {key: value for key, value in stated.items() if key not in drawing.PILOT}
    for name, stated in drawing.CASES.items()
    if not DESIGNS[stated["design"]].topic
}
CASES |= {
    "one unit of each cluster": CASES["two_stage"] | {"per_cluster": 1, "n": 20},
    "certain clusters": CASES["two_stage by size"] | {"n": 130},
    "clusters by size, take-all": CASES["two_stage by size"] | {"take_all": 12},
    "certain units": {"design": "pps", "n": 400},
}
_WRITE = """
write.csv(data.frame(domain = c(NA, as.character(domains[[1]])),
  estimate = c(coef(overall), coef(domains)), se = c(SE(overall), SE(domains)),
  df = degf(design)), "figures.csv", row.names = FALSE)
"""


def homework_of(stated, students=2, data=drawing.WHOLE, estimators=("direct",), rng=1, **roles):
    design = {key: value for key, value in stated.items() if key != "n"}
    variables = Variables(**{"y": "y", "x": ("x",), "domain": "domain"} | roles)
    inputs = design_inputs(data, complete_population(data, variables), SimulatedDesign(**design))
    request = Request(n=(stated.get("n", 90),), rng=rng, estimators=estimators)
    return assign(ClassFrame.of(data, inputs), request, students)


def opened_archive(homework, names=()):
    shown = key_document(homework, names, "direct", Target("mean"), {}, {"rng": 1})
    return zipfile.ZipFile(io.BytesIO(archive(homework, names, shown, {})))


def figures_of_r(homework):
    with tempfile.TemporaryDirectory() as folder:
        opened_archive(homework).extractall(folder)
        key = Path(folder) / "key"
        (key / "more.R").write_text(f'source("check.R", encoding = "UTF-8"){_WRITE}', "utf-8")
        subprocess.run(["Rscript", "more.R"], cwd=key, check=True, stdout=subprocess.DEVNULL)
        return pd.read_csv(key / "figures.csv")


if __name__ == "__main__":
    tables = {name: figures_of_r(homework_of(stated)) for name, stated in CASES.items()}
    table = pd.concat(tables, names=["case", "row"]).droplevel("row")
    table.to_csv(REFERENCE, float_format="%.12g", lineterminator="\n")
