"""Write the stored run of the current format: ``python tests/store/make_stored_run.py``.

Once a format is released its run is never made again, since it stands for the folders that users have.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from evalclust import compare
from evalclust._store.manifest import FORMAT_VERSION


def main():
    folder = Path(__file__).parent / f"run_v{FORMAT_VERSION}"
    shutil.rmtree(folder, ignore_errors=True)
    truth = np.arange(25) % 2
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(25, 2)) + 10 * truth[:, None], columns=["a", "b"])
    table.loc[3, "a"] = np.nan
    table = table.assign(kind=np.take(["left", "right"], truth)).set_axis(np.arange(25)[::-1] * 2)
    algorithms = {"gmm": {"n_components": [2, 3], "covariance_type": "full"}, "kmeans": {"n_clusters": [3, 99]}}
    options = {"views": ["standardised", "numbers_only"], "metrics": ["silhouette"], "resamples": 1, "report": False}
    compare(table, truth, algorithms=algorithms, output_dir=folder, **options)
    (folder / ".lock").unlink(missing_ok=True)


if __name__ == "__main__":
    main()
