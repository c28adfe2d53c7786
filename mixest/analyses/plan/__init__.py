"""How large a sample must be, and where the mixture pays."""

from mixest.analyses.plan import landscape
from mixest.analyses.plan.call import REPLICATIONS, run_plan
from mixest.analyses.plan.goals import LARGEST, Goal, usual_goal
from mixest.analyses.plan.ladder import ROUGH
