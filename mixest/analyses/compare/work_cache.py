"""What a run leaves behind for a longer one of the same kind."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

from mixest.analyses.compare.experiment import Outcome, Scenario, Task
from mixest.analyses.compare.node_choice import is_brief
from mixest.analyses.compare.request import Request
from mixest.sampling.designs.inputs import DesignInputs


@dataclass
class FinishedWork:
    """The finished batches, and the `scenarios` with any nodes that were chosen for them."""

    outcomes: dict[Task, Outcome] = field(default_factory=dict)
    scenarios: tuple[Scenario, ...] = ()


@dataclass
class WorkCache:
    """For runs on one population. It saves work, and changes no result."""

    _kept: dict[Hashable, FinishedWork] = field(default_factory=dict)

    def of(self, inputs: DesignInputs, request: Request) -> FinishedWork:
        # A brief run chose no nodes, so a longer one cannot go on from it.
        key = (inputs.design, replace(request, replications=0), is_brief(request.replications))
        return self._kept.setdefault(key, FinishedWork())
