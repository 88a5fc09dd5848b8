"""`--shell-completion`. A person is waiting, so the algorithms load only for a word that may be about them."""

import os
import re
from dataclasses import asdict, replace
from typing import Any

from evalclust._cli._arguments import Arguments
from evalclust._cli._typing import TABLE_OPTIONS
from evalclust._cli._values import as_path, as_text
from evalclust._options import Config
from evalclust.conf import GROUPS, Application, Groups, Loader
from evalclust.errors import InputError

_ACTIONS = ("install", "uninstall", "query")


def complete(arguments: Arguments) -> bool:
    if len(arguments.overrides) != 1 or (asked := arguments.overrides[0]).key not in _ACTIONS:
        raise InputError('Name install, uninstall or query, and a shell: eval "$(evalclust -sc install=bash)"')
    line = os.environ.get("COMP_LINE", "")
    word = re.split(r"\s", line)[-1] if " " in line else ""
    if word.startswith("-"):
        return True
    folder = re.search(r"\s(?:--config-dir|-cd)[= ]\s*(\S+)\s", line)
    is_usable = folder is not None and as_path(as_text(folder[1])).is_dir()
    loader = Loader(Groups(as_path(as_text(folder[1]))) if folder and is_usable else Groups(), with_plugins=True)
    plugins = re.findall(r"\s(hydra/(?:launcher|sweeper)=\w+)(?=\s)", line)  # Each has settings of its own.
    loader.describe = lambda *_: replace(loader.compose({}, plugins), options=_keys(word))
    Application(loader).complete(asked.key, asked.text, word)
    return True


def _keys(word: str) -> dict[str, Any]:
    tree = asdict(Config()) | {"dataset": dict.fromkeys(TABLE_OPTIONS)}
    head, dot, _ = word.lstrip("+~").partition(".")
    if dot and head not in (*GROUPS, "hydra"):
        from evalclust._sweep import parameters_of
        from evalclust.registry import ALGORITHMS

        tree |= {name: dict.fromkeys(parameters_of(plugin)) for name, plugin in ALGORITHMS.items()}
    return tree
