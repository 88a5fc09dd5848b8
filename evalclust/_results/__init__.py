"""What a user holds after a sweep: the comparison, its recommendation, and their tables."""

from evalclust._results.comparison import Comparison
from evalclust._results.display import doubt, spelt_trust
from evalclust._results.recommendation import Recommendation, RunnerUp
from evalclust._results.spreadsheet import safe_csv
from evalclust._results.tables import answer_tables, assignments_csv, grouped_remarks
