"""How MLflow's UI first shows an experiment."""

import json
import time
from collections.abc import Mapping

VIEW = "scores"  # It is in the links that earlier versions printed.
OF_ANSWERS = ("answer", "trust")

_KEY = f"mlflow.sharedViewState.{VIEW}"
_METRICS = (*OF_ANSWERS, "n_clusters", "coverage", "silhouette", "adjusted_rand", "nmi", "ece")
_STATE = {
    "searchFilter": "tags.status = 'ok'",  # It leaves out the parents, under which trials are folded away.
    "orderByKey": "metrics.`answer`",
    "orderByAsc": True,
    "selectedColumns": [*(f"metrics.`{name}`" for name in _METRICS), "tags.`kind`"],
}
_TAGS = {
    # The UI would open on its pages for language models. Version 3.18 does so anyway, hence the view's link.
    "mlflow.experimentKind": "custom_model_development",
    _KEY: json.dumps({"name": "Answers", "createdAt": int(time.time() * 1000), "state": json.dumps(_STATE)}),
}


def lacking_tags(present: Mapping[str, str]) -> dict[str, str]:
    """The view of earlier versions, which sorts by silhouette, is replaced. One that the user changed is not."""
    view = present.get(_KEY, "")
    is_outdated = view.startswith('{"name": "Scores"') and r"\"orderByKey\": \"metrics.`silhouette`\"" in view
    return {key: value for key, value in _TAGS.items() if key not in present or (key == _KEY and is_outdated)}
