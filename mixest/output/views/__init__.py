"""What a page shows, as one value. Its sentence, tables and downloads all follow from that."""

from mixest.output.views.comparison import ComparisonView
from mixest.output.views.estimation import EstimationView
from mixest.output.views.rows import rows_of
