"""The values that a multirun gives each option, and how they travel through Hydra's sweeper and launcher."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any

from evalclust._cli._arguments import Override
from evalclust._cli._typing import COLUMN_OPTIONS, NAMING_OPTIONS
from evalclust._cli._values import alternatives, is_path
from evalclust._tracking import public
from evalclust.conf import Loader, in_environment, sweep_values
from evalclust.errors import InputError

MOST_RUNS = 10_000

_NEVER_SWEPT = ("output_dir", "tracking.uri", "executor.address")
_NAMES = {"tracking.experiment", *(f"dataset.{option}" for option in NAMING_OPTIONS | COLUMN_OPTIONS)}
_FUNCTION = re.compile(r"(glob|sort|shuffle|interval|tag|int|float|range)\(.*\)")
_SURVIVES_HYDRA = re.compile(r"0|-?[1-9]\d*|(?!(true|false|null|inf|nan)$)[a-z_][\w.-]*", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True)
class Axis:
    """An override with each of its values, by the word for it that Hydra's grammar gives back unchanged.

    A swept one has the `sweep` that the sweeper is given for `key`. The others never pass through Hydra.
    """

    values: dict[str, Override]
    key: str = ""
    sweep: str = ""

    def override(self, word: str | None) -> Override:
        """By default the first. A sweeper that searches a range comes up with values of its own."""
        first = next(iter(self.values.values()))
        return first if word is None else self.values.get(word) or Override(first.key, word, first.sign)


def axes_of(overrides: Sequence[Override], loader: Loader, *, searching: bool) -> list[Axis]:
    axes: list[Axis] = []
    for index, override in enumerate(overrides):
        is_fixed = override.key in _NEVER_SWEPT or override.key.startswith(("hydra.", "hydra/"))
        texts, sweep = ([override.text], "") if is_fixed else _values(override, loader, searching)
        values = {_word(text): _kept_from_files(replace(override, text=text)) for text in texts}
        key = override.sign + override.key
        if not re.fullmatch(r"\+?[a-z_]\w*(\.[a-z_]\w*)*", key, re.A | re.I) or any(key == it.key for it in axes):
            key = f"axis_{index}"  # A sweeper keeps one override a key.
        axes.append(Axis(values, key, sweep or ",".join(values)) if sweep or len(texts) > 1 else Axis(values))
    return axes


def run_name(swept: Sequence[Override]) -> str:
    """It depends on the run's own values alone, so that a wider multirun finds its earlier runs."""
    spelt = ",".join(f"{each.key}={public(each.text)}" for each in swept) or "0"
    safe = re.sub(r"[^\w.,=-]+", "_", spelt)[:50]
    return safe if safe == spelt else f"{safe}-{sha256(ascii(spelt).encode()).hexdigest()[:6]}"


def _values(override: Override, loader: Loader, searching: bool) -> tuple[list[str], str]:
    """The texts to try. Of a range that the sweeper is to search: one that stands for it, and the range."""
    function = _FUNCTION.fullmatch(text := override.text)
    if not function or override.key in _NAMES or is_path(text):
        return alternatives(text), ""
    if function[1] == "range" and not searching and (texts := alternatives(text)) != [text]:
        return texts, ""
    texts, is_countable = sweep_values(loader, override.key, text, MOST_RUNS + 1)
    if not (is_countable or searching):
        raise InputError(f"{override.key}={text} has no end of values. List some, or add hydra/sweeper=optuna.")
    if not texts:
        raise InputError(f"{override.key}={text} has no values.")
    return (texts[len(texts) // 2 :][:1], text) if searching and function[1] != "glob" else (texts, "")


def _word(text: str) -> str:
    if _SURVIVES_HYDRA.fullmatch(text) or (re.fullmatch(r"-?\d+\.\d+", text) and str(float(text)) == text):
        return text
    spelt = (f"%{ord(it):02X}" if it in "'\\$%" or not it.isprintable() else it for it in public(text))
    return f"'{''.join(spelt)}'"


@dataclass(frozen=True)
class _SecretOverride(Override):
    """A launcher such as submitit pickles its jobs into the sweep's folder."""

    variable: str = ""

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_environment, (Override(self.key, public(self.text), self.sign), self.variable)


def _kept_from_files(override: Override) -> Override:
    if public(override.text) == override.text:
        return override
    return _SecretOverride(override.key, override.text, override.sign, in_environment(override.text))


def _from_environment(override: Override, variable: str) -> Override:
    return _SecretOverride(override.key, os.environ.get(variable, override.text), override.sign, variable)
