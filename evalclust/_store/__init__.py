"""The run folder, which is the source of truth: its files, their format, and the journal of finished trials."""

from evalclust._store.files import locked
from evalclust._store.folder import (
    ASSIGNMENTS,
    CLUSTERS,
    CONFIG,
    LABELLED,
    TRIALS,
    StoredRun,
    extend_run,
    finish_run,
    open_run,
    writing_run,
)
from evalclust._store.journal import Journal, on_all_rows
from evalclust._store.manifest import MANIFEST, Answer, Choice, Manifest
from evalclust._store.records import from_npz, npz_bytes, to_arrays
from evalclust._store.report_files import PAGE, companion_suffix, replace_report
from evalclust._store.stored_data import STEP_RECORDS, UnstoredMetric, describe_metric, metric_from
