"""An answer that is taken away: it labels the user's table, and places new rows."""

from evalclust._answers.model.labelled import labelled_input, unused_name
from evalclust._answers.model.model import Model, labelled_rows, load_model, model_of
