"""All that knows MLflow: where it is, its credentials, the process that talks to it, and what it is told."""

from typing import TYPE_CHECKING

from evalclust._lazy import lazy_names

if TYPE_CHECKING:
    from evalclust._tracking.credentials import public, without_credentials
    from evalclust._tracking.destination import Destination
    from evalclust._tracking.mirror import MirrorError, MirrorProcess
    from evalclust._tracking.records import describe_sweep, files_to_mirror

__getattr__ = lazy_names(__name__)
