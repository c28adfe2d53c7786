"""Published tables, recomputed."""

from mixest.studies import khare, wywial
from mixest.studies.registry import SEED, STUDIES, Study
