"""How the process that talks to MLflow starts, and ends with the command."""

import gc
import os
import sys
from queue import SimpleQueue
from threading import Thread

from evalclust._tracking.lean_import import import_mlflow

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main() -> None:
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # MLflow prints.
    requests: SimpleQueue[bytes] = SimpleQueue()
    # It reads from the start, or the command would wait at a full pipe while MLflow loads.
    Thread(target=_read_until_the_command_ends, args=[requests], daemon=True).start()
    gc.disable()  # Imports leave little garbage, so collecting during them only slows the start.
    import_mlflow()
    from evalclust._tracking.serve import RequestLoop

    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    gc.enable()
    RequestLoop(replies).serve(requests)


def _read_until_the_command_ends(requests: SimpleQueue[bytes]) -> None:
    for line in sys.stdin.buffer:
        requests.put(line)
    os._exit(0)
