"""The jobs of a command, as Hydra's loader, sweeper and launcher ask for them: each with its config and its folder."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import product
from math import prod
from pathlib import Path
from secrets import token_hex
from tempfile import gettempdir
from typing import Any

from evalclust._cli._arguments import Arguments, Override, parse_override
from evalclust._cli._axes import MOST_RUNS, Axis, axes_of, run_name
from evalclust._cli._objective import direction_of
from evalclust._cli._overrides import composed, drafted
from evalclust._cli._resolve import resolved, resolved_values
from evalclust._cli._values import alternatives, as_path
from evalclust._tracking import public
from evalclust.conf import GROUPS, Draft, Loader, Template
from evalclust.errors import InputError

_HYDRAS_FOLDER = re.compile(r"\$\{hydra[:.](runtime\.output_dir|run\.dir|sweep\.dir)\}")


@dataclass(frozen=True)
class CommandJob:
    """One run. Its `name` is empty unless it is one of a multirun."""

    name: str
    overrides: list[Override]
    draft: Draft
    folder: Path


class Jobs:
    """A job is known by its words: the `key=value` that the sweeper has chosen for each swept axis.

    A launcher may pickle this object, so it keeps no config and no typed credentials.
    """

    def __init__(self, arguments: Arguments) -> None:
        groups, overrides = arguments.groups, list(arguments.overrides)
        is_plain = not (groups.folder or arguments.multirun or any(groups.is_hydras(each.key) for each in overrides))
        self.loader = Loader(groups, with_plugins=not is_plain or arguments.command == "info")
        self.loader.describe = self._draft_for_hydra
        self._config_file, self._is_running = arguments.config_file, arguments.command == "run"
        self._stamp = f"{datetime.now():%Y%m%d-%H%M%S}-{token_hex(2)}"  # Two commands may start within a second.
        self._fixed = [each for each in overrides if not self._is_swept_group(each)]
        draft = composed(self.loader, self._fixed)
        self.is_multirun = arguments.multirun or (self._is_running and draft.setting("mode") == "MULTIRUN")
        self.is_search = self.is_multirun and not str(draft.setting("sweeper._target_")).endswith(".BasicSweeper")
        self.is_local = not self.is_multirun or str(draft.setting("launcher._target_")).endswith(".BasicLauncher")
        self._axes = [Axis({"": each}) for each in overrides]
        if self.is_multirun:
            self._axes = axes_of(overrides, self.loader, searching=self.is_search)
            self._axes[:0] = axes_of(self._sweeper_params(draft, overrides), self.loader, searching=self.is_search)
        self._fixed = [axis.override(None) for axis in self._axes if not axis.sweep]
        self._swept = [axis for axis in self._axes if axis.sweep]
        self._root: Path | None = None

    def __len__(self) -> int:
        return prod(len(axis.values) for axis in self._swept)

    def __iter__(self) -> Iterator[CommandJob]:
        """Every job. Of a search, which makes up its jobs as it goes, enough to try each listed value."""
        if not self.is_search and len(self) > MOST_RUNS:
            raise InputError(f"This multirun has {len(self):,} runs, and the limit is {MOST_RUNS:,}.")
        axes = [[f"{axis.key}={word}" for word in axis.values] for axis in self._swept]
        samples = ([words[at % len(words)] for words in axes] for at in range(min(max(map(len, axes), default=1), 20)))
        for number, words in enumerate(samples if self.is_search else product(*axes)):
            yield self.job(words, {"job.num": number, "job.id": str(number)} if self.is_multirun else {})

    @property
    def root(self) -> Path:
        """The folder of the run, or the one that holds those of a multirun."""
        if self._root is None:
            self.job((), {})
        assert self._root is not None
        return self._root

    @property
    def hydras_root(self) -> Path:
        return self._for_hydra(self.root)

    def launched(self, overrides: Sequence[str], facts: dict[str, Any]) -> CommandJob:
        """The job that Hydra has started with these `hydra.overrides.task`."""
        return self.job(overrides[len(self._fixed) :], facts)

    def job(self, words: Sequence[str], facts: dict[str, Any]) -> CommandJob:
        """`facts` are those of Hydra's settings that only a launcher knows."""
        given = dict(word.partition("=")[::2] for word in words)
        overrides = [axis.override(given.pop(axis.key, None)) for axis in self._axes]
        swept = [override for override, axis in zip(overrides, self._axes, strict=True) if axis.sweep]
        unlisted = [parse_override(f"{key}={text}") for key, text in given.items()]  # From a sweeper's own config.
        overrides, name = overrides + unlisted, run_name(swept + unlisted) if self.is_multirun else ""
        lenient = any(axis.override(None).key == "algorithm" for axis in self._swept)
        draft = drafted(self.loader, overrides, self._config_file, lenient=lenient)
        draft = draft.changed(facts | self._settings(draft, overrides, words))
        draft, folder = self._placed(draft)
        if self.is_multirun and not draft.setting("sweep.subdir"):
            subdir = str(facts.get("job.num", 0)) if self.is_search else name  # A search may repeat itself.
            draft, folder = (
                draft.changed({"sweep.subdir": Template("${hydra.job.num}") if self.is_search else name}),
                folder / subdir,
            )
        elif self.is_multirun and facts:
            (evaluated,) = resolved_values(draft, [("hydra", "sweep", "subdir")]).values()
            folder /= str(evaluated.value)
        return CommandJob(name, overrides, draft.changed({"runtime.output_dir": str(folder)}), folder)

    def _is_swept_group(self, override: Override) -> bool:
        """Hydra composes the settings of a sweep without these."""
        is_group = override.key in GROUPS or (
            self.loader.groups.is_hydras(override.key) and not override.key.startswith("hydra")
        )
        if not is_group or override.key == "algorithm":
            return False
        return override.text.endswith(")") or len(alternatives(override.text)) > 1

    def _sweeper_params(self, draft: Draft, typed: Sequence[Override]) -> list[Override]:
        """`hydra.sweeper.params`, as if they were typed first. A typed word takes the place of one with its key."""
        params = draft.setting("sweeper.params") or {}
        places = {key: ("hydra", "sweeper", "params", key) for key, it in params.items() if isinstance(it, Template)}
        if places:
            first = drafted(self.loader, [axis.override(None) for axis in self._axes], self._config_file, lenient=True)
            values = resolved_values(first, places.values())
            params |= {key: values[place].value for key, place in places.items()}
        overrides = [parse_override(f"{key}={text}") for key, text in params.items()]
        taken = {(each.sign, each.key) for each in typed}
        return [each for each in overrides if (each.sign, each.key) not in taken]

    def _settings(self, draft: Draft, overrides: Sequence[Override], words: Sequence[str]) -> dict[str, Any]:
        naming = draft.setting("job.config.override_dirname")
        listed = (each for each in overrides if each.key not in naming["exclude_keys"] and each.key != "output_dir")
        parts = (
            f"{it.sign}{it.key}{naming['kv_sep']}{public(it.text)}" for it in listed if not it.key.startswith("hydra")
        )
        return {
            "job.chdir": False,
            "job.override_dirname": naming["item_sep"].join(sorted(parts)),
            "overrides.task": [*(f"{each.sign}{each.key}={public(each.text)}" for each in self._fixed), *words],
        } | ({"mode": "MULTIRUN" if self.is_multirun else "RUN"} if self._is_running else {})

    def _placed(self, draft: Draft) -> tuple[Draft, Path]:
        """The draft with Hydra's folder set to `output_dir`, or the other way round; and that folder."""
        key, asked = "sweep.dir" if self.is_multirun else "run.dir", draft.options["output_dir"]
        if not asked or (isinstance(asked, Template) and _HYDRAS_FOLDER.fullmatch(asked)):
            asked = draft.setting(key) or None
            draft = replace(draft, options=draft.options | {"output_dir": asked})
        if isinstance(asked, Template) and self._is_running:
            folder = as_path(str(resolved_values(draft, [("output_dir",)])["output_dir",].value))
        else:
            folder = self._root or (as_path(str(asked)) if asked else self._new_folder(draft))
        self._root = self._root or folder
        is_open = isinstance(asked, Template) and not self._is_running
        return draft.changed({key: asked if is_open else str(self._for_hydra(folder))}), folder

    def _new_folder(self, draft: Draft) -> Path:
        dataset = draft.options["dataset"]
        path = None if isinstance(dataset.get("path"), Template) else dataset.get("path")
        source = draft.options["experiment"] or Path(str(path or dataset["name"])).stem
        name = "multirun" if self.is_multirun else re.sub(r"[^\w-]+", "_", str(source))[:40]
        return Path("outputs", f"{name}-{self._stamp}")

    def _for_hydra(self, folder: Path) -> Path:
        """Hydra would interpolate the name of its folder, so it gets another if that holds `${`."""
        return Path(gettempdir(), f"evalclust-{self._stamp}") if "${" in str(folder.absolute()) else folder

    def _draft_for_hydra(self, words: Sequence[str], is_for_sweeper: bool) -> Draft:
        draft = self.job(words, {}).draft
        if not is_for_sweeper:
            return draft
        # The sweeper and the launcher are those of the command, whatever the first job's files say.
        draft = replace(draft, hydra=composed(self.loader, self._fixed).hydra)
        changes: dict[str, Any] = {"overrides.task": [f"{axis.key}={axis.sweep}" for axis in self._swept]}
        if draft.setting("sweeper.params"):
            changes["sweeper.params"] = None
        if draft.setting("sweeper.direction") and not self.loader.is_stated(draft, "sweeper.direction"):
            changes["sweeper.direction"] = direction_of(
                resolved(self.job((), {"job.num": 0, "job.id": "0"}).draft).config
            )
        return draft.changed(changes)
