"""How large a sample must be, and where the mixture pays."""

from mixest.analyses.plan import landscape
from mixest.analyses.plan.call import LARGEST, REPLICATIONS, Goal, run_plan, usual_goal
from mixest.analyses.plan.ladder import ROUGH
