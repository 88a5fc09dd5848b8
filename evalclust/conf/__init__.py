"""All that knows Hydra: the config groups in the folders beside this file, and the application that runs on them."""

from typing import TYPE_CHECKING

from evalclust._lazy import lazy_names

if TYPE_CHECKING:
    from evalclust.conf._application import Application, sweep_values
    from evalclust.conf._draft import Draft, Evaluated, in_environment
    from evalclust.conf._groups import DEFAULTS, GROUPS, Groups, gist
    from evalclust.conf._loader import Loader
    from evalclust.conf._templates import Place, Template, leaves, mapped

__getattr__ = lazy_names(__name__)
