"""Repeated sampling from a known population: draw, estimate, summarise."""

from mixest.analyses.compare.areas import AVERAGES, MANY_DOMAINS
from mixest.analyses.compare.call import request_settings, run_comparison
from mixest.analyses.compare.change import ComparedCase
from mixest.analyses.compare.conclusions import conclusion, price_of_ignorance
from mixest.analyses.compare.designs import designs_table, same_target
from mixest.analyses.compare.executors import core_count
from mixest.analyses.compare.experiment import Task
from mixest.analyses.compare.ranges import shown_table, with_ranges_of
from mixest.analyses.compare.request import (
    REPLICATIONS,
    Request,
    as_run,
    build_experiment,
    restricted,
)
from mixest.analyses.compare.result import Comparison, notes_on
from mixest.analyses.compare.robustness import CRITERION, robustness_sentence, sweep_scores
from mixest.analyses.compare.series import run_series
from mixest.analyses.compare.simulation import Simulation, is_precise
from mixest.analyses.compare.statement import Conclusion
from mixest.analyses.compare.summary import errors_of
from mixest.analyses.compare.warming import COMPILER, compile_kernels
from mixest.analyses.compare.work_cache import WorkCache
