"""The example populations in sample_data/."""

from dataclasses import dataclass, field
from functools import cache

import pandas as pd

from mixest.checks import look_up
from mixest.data.population import Population, Variables, complete_population
from mixest.locations import SAMPLE_DATA
from mixest.reading import read_table


@dataclass(frozen=True)
class Example:
    """A population with its usual columns and sample sizes; `titles` puts columns into words."""

    name: str
    label: str
    description: str
    y: str
    x: str
    domain: str
    sample_sizes: tuple[int, ...]
    titles: dict[str, str]
    # For labels of its domains that do not explain themselves.
    domain_titles: dict[str, str] = field(default_factory=dict)

    def population(self) -> Population:
        variables = Variables(y=self.y, x=self.x, domain=self.domain)
        return complete_population(load_example(self.name), variables)


# The article's first population. sample_data/three_normal.csv is one draw of it, with seed 2023.
THREE_NORMAL_DOMAINS = pd.DataFrame(
    {
        "domain": ["1", "2", "3"],
        "size": 500,
        "mean_x": [8.0, 14.0, 20.0],
        "mean_y": [4.0, 11.2, 19.0],
        "sd_x": 1.0,
        "sd_y": 1.0,
        "correlation": [0.5, 0.8, 0.95],
    }
)

EXAMPLES = {
    example.name: example
    for example in (
        Example(
            "municipalities",
            "Swedish municipalities",
            "281 municipalities in three classes of real-estate value. Source: MU284 of Särndal, "
            "Swensson and Wretman (1992), without its three largest, as in Wywiał (2023).",
            y="log_RMT85",
            x="log_ME84",
            domain="value_class",
            sample_sizes=(8, 14, 28),
            titles={
                "log_RMT85": "Log of tax revenue 1985 (million kronor)",
                "log_ME84": "Log of municipal employees 1984",
                "value_class": "Real-estate value",
                "RMT85": "Tax revenue 1985 (million kronor)",
                "ME84": "Municipal employees 1984",
                "REV84": "Real-estate value 1984 (million kronor)",
                "P85": "Population 1985 (thousands)",
                "P75": "Population 1975 (thousands)",
                "CS82": "Conservative seats 1982",
                "SS82": "Social Democratic seats 1982",
                "S82": "Council seats 1982",
                "REG": "Region",
                "CL": "Cluster",
            },
        ),
        Example(
            "three_normal",
            "Three normal domains",
            "1,500 generated units in three well-separated domains, with the parameters of "
            "Wywiał (2023).",
            y="y",
            x="x",
            domain="domain",
            sample_sizes=(15, 45, 75, 150),
            titles={"domain": "Domain"},
        ),
        Example(
            "employees",
            "Employees",
            "474 clerks and managers. Source: the IBM SPSS sample file “Employee data”.",
            y="salary",
            x="salbegin",
            domain="group",
            sample_sizes=(15, 24, 48),
            titles={
                "salary": "Current salary (dollars)",
                "salbegin": "Starting salary (dollars)",
                "group": "Job",
                "educ": "Education (years)",
                "prevexp": "Earlier experience (months)",
                "jobcat": "Job category",
            },
        ),
        Example(
            "audit",
            "An audit",
            "2,000 generated items with gamma-distributed book values. Only an audit shows whether "
            "an item is wrong, and by how much. This is the case that motivates Wywiał (2023).",
            y="audit_value",
            x="book_value",
            domain="status",
            sample_sizes=(50, 100),
            titles={
                "audit_value": "Audited value",
                "book_value": "Book value",
                "status": "Status",
                "error": "Book value less audited value",
            },
        ),
        Example(
            "schools",
            "California schools",
            "6,194 elementary (E), high (H) and middle (M) schools. Source: apipop in the R "
            "package survey.",
            y="api00",
            x="api99",
            domain="stype",
            sample_sizes=(50, 100),
            titles={
                "api00": "Performance index 2000",
                "api99": "Performance index 1999",
                "stype": "School type",
                "dnum": "District",
                "cname": "County",
                "meals": "Pupils with subsidised meals (%)",
                "ell": "English-language learners (%)",
                "enroll": "Pupils enrolled",
                "awards": "Eligible for awards",
            },
            domain_titles={
                "E": "Elementary school (E)",
                "H": "High school (H)",
                "M": "Middle school (M)",
            },
        ),
    )
}
SAMPLES = ("schools_sample", "schools_clusters", "nhanes")


def load_example(name: str) -> pd.DataFrame:
    """Load one of the example data sets that come with mixest.

    Parameters
    ----------
    name
        The populations are `"municipalities"`, `"three_normal"`, `"employees"`, `"audit"` and
        `"schools"`.
        `"schools_sample"` is a stratified sample of the schools, and `"schools_clusters"` a
        two-stage sample. `"nhanes"` is a health survey that has no frame.

    Returns
    -------
    pandas.DataFrame
        A table with a row for each unit.

    Examples
    --------
    >>> len(mixest.load_example("municipalities"))
    281
    """
    look_up(dict.fromkeys([*EXAMPLES, *SAMPLES]), name, "example")
    return read_table(SAMPLE_DATA / f"{name}.csv")


# One copy for all who only read it.
example_table = cache(load_example)
