"""From a file or a generator to a checked population."""

from mixest.data import transforms
from mixest.data.auxiliaries import MOST_AUXILIARIES, MOST_LEVELS
from mixest.data.columns import (
    MOST_DOMAINS,
    filled,
    has_codes,
    holds_categories,
    labels,
    unused_name,
)
from mixest.data.design_guessing import replicate_runs
from mixest.data.examples import EXAMPLES, THREE_NORMAL_DOMAINS, example_table
from mixest.data.generator import DISTRIBUTIONS, FIELDS
from mixest.data.guessing import (
    Guess,
    guess_earlier,
    guess_roles,
    guess_sample,
    guess_two_files,
    steadied,
)
from mixest.data.identifiers import identifiers
from mixest.data.population import Population, Records, Variables, complete_population
from mixest.data.totals import KnownTotals, checked_totals, totals_of
