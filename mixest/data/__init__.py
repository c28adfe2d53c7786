"""From a file or a generator to a checked population."""

from mixest.data import transforms
from mixest.data.columns import MOST_DOMAINS
from mixest.data.examples import EXAMPLES, THREE_NORMAL_DOMAINS, example_table
from mixest.data.generator import DISTRIBUTIONS, FIELDS
from mixest.data.guessing import Guess, guess_roles, guess_two_files
from mixest.data.population import MOST_AUXILIARIES, Population, Variables, complete_population
