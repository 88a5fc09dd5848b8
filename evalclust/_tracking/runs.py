"""Single runs: what MLflow holds of one, and the calls that add what it lacks."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import isnan, nan
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag

from evalclust._tracking.patience import Watchdog
from evalclust._tracking.saved_view import OF_ANSWERS

_BATCH_METRICS, _BATCH_TEXTS = 800, 40  # Within the limits of a request, on its entries and on its bytes.


@dataclass
class LoggedRun:
    """It is kept up to date as the run is written, since reading a run costs a third as much as writing it."""

    id: str
    experiment_id: str
    start: int
    status: str
    params: dict[str, str]
    metrics: dict[str, float]
    tags: dict[str, str]

    @classmethod
    def of(cls, run: Run) -> "LoggedRun":
        info, data = run.info, run.data
        return cls(info.run_id, info.experiment_id, info.start_time, info.status, data.params, data.metrics, data.tags)


class RunWriter:
    """MLflow's client, under a watchdog."""

    def __init__(self, uri: str, watchdog: Watchdog) -> None:
        self.client = MlflowClient(uri)
        self._watchdog = watchdog

    def call(self, method: Callable[..., Any], *args: Any, extra_seconds: float = 0, **kwargs: Any) -> Any:
        self._watchdog.wait_for_turn()
        self._watchdog.feed(extra_seconds)
        result = method(*args, **kwargs)
        self._watchdog.note_success()
        return result

    def tagged(self, experiment: str, key: str, identifier: str) -> Iterator[LoggedRun]:
        if not identifier.replace("-", "").isalnum():  # No other text ever goes into a filter.
            raise ValueError("the run folder's id is damaged")
        query, token = f"tags.`{key}` = '{identifier}'", None
        while True:
            page = self.call(self.client.search_runs, [experiment], query, max_results=500, page_token=token)
            yield from map(LoggedRun.of, page)
            if not (token := page.token):
                return

    def create(self, experiment: str, record: dict[str, Any], identity: dict[str, str]) -> LoggedRun:
        """It begins with its tags, and with those by which it is found again."""
        tags = {key: value for key, value in record["tags"].items() if value}
        return LoggedRun.of(self.call(self.client.create_run, experiment, tags=tags | identity))

    def fill(self, run: LoggedRun, record: dict[str, Any]) -> None:
        wanted = {key: nan for key in OF_ANSWERS if key in run.metrics} | record["metrics"]  # None can be deleted.
        metrics = {key: it for key, it in wanted.items() if not _equal(run.metrics.get(key), it)}
        params = {key: it for key, it in record["params"].items() if key not in run.params}
        tags = {key: it for key, it in record["tags"].items() if run.tags.get(key, "") != it}
        self._log(
            run,
            [(key, 0, it) for key, it in metrics.items()],
            [Param(*pair) for pair in params.items()],
            [RunTag(*pair) for pair in tags.items()],
        )
        run.metrics |= metrics
        run.params |= params
        run.tags |= tags

    def add_curves(self, run: LoggedRun, curves: dict[str, list[tuple[int, float]]]) -> None:
        missing = []
        for key, points in curves.items():
            history = self.call(self.client.get_metric_history, run.id, key) if key in run.metrics else []
            logged = {metric.step for metric in history}
            missing += [(key, step, value) for step, value in points if step not in logged]
        self._log(run, missing, [], [])

    def close(self, run: LoggedRun, status: str, end: int | None = None) -> None:
        if run.status != status:
            self.call(self.client.set_terminated, run.id, status, end)
            run.status = status

    def _log(self, run: LoggedRun, points: list[tuple[str, int, float]], params: list[Any], tags: list[Any]) -> None:
        now = int(time.time() * 1000)
        metrics = [Metric(key, value, now, step) for key, step, value in points]
        while metrics or params or tags:
            batch = metrics[:_BATCH_METRICS], params[:_BATCH_TEXTS], tags[:_BATCH_TEXTS]
            self.call(self.client.log_batch, run.id, *batch)
            metrics, params, tags = metrics[_BATCH_METRICS:], params[_BATCH_TEXTS:], tags[_BATCH_TEXTS:]


def _equal(logged: float | None, value: float) -> bool:
    return logged is not None and (logged == value or (isnan(logged) and isnan(value)))
