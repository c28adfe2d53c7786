"""Once the dashboard has warmed up, no what-if waits for the compiler."""

import subprocess
import sys

# In a process of its own, since other tests have called the kernels in this one.
SCRIPT = """
import gc, mixest
from numba.core.dispatcher import Dispatcher
from mixest.analyses.compare import compile_kernels

def ready():
    kernels = [each for each in gc.get_objects() if issubclass(type(each), Dispatcher)]
    return {(each.__name__, types) for each in kernels for types in each.signatures}

compile_kernels()
before, schools = ready(), mixest.load_example("schools")
assert before
usual = {"y": "api00", "x": "api99", "domain": "stype", "n": 100, "replications": 4, "rng": 1}
for change in [
    {"design": ["srs", "pps", "poisson"]},
    {"design": "stratified", "strata": "awards"},
    {"design": ["cluster", "two_stage"], "cluster": "dnum"},
    {"x": ["api99", "meals", "awards"]},
    {"response": "x"},
]:
    mixest.compare(schools, **usual | change)
print(*sorted(name for name, _ in ready() - before))
"""


def test_warming_leaves_no_kernel_to_compile():
    assert subprocess.check_output([sys.executable, "-P", "-c", SCRIPT], text=True).split() == []
