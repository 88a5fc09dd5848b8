"""One run's config while its templates are unresolved: what they resolve to, and what Hydra may see of it."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from secrets import token_hex
from typing import Any, NamedTuple

from hydra.core.hydra_config import HydraConfig
from omegaconf import MISSING, DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from omegaconf.resolvers import oc

from evalclust._tracking import public
from evalclust.conf._groups import gist
from evalclust.conf._templates import Place, Template, for_omegaconf, is_template, leaves, mapped, with_templates
from evalclust.errors import InputError


class Evaluated(NamedTuple):
    """The value of a template, and the environment variables that went into it."""

    value: Any
    variables: frozenset[str]


@dataclass(frozen=True)
class Draft:
    """`options` are plain values and templates. `changes`, by dotted key, are laid over Hydra's own section.

    The drafts of one command share `remembered`, so that `${now:...}` is the same in all.
    """

    options: dict[str, Any]
    hydra: DictConfig
    remembered: dict[str, Any]
    changes: dict[str, Any] = field(default_factory=dict)

    def changed(self, changes: dict[str, Any]) -> "Draft":
        return replace(self, changes=self.changes | changes)

    def setting(self, key: str) -> Any:
        """A value in Hydra's section as the files and overrides have it, or None."""
        section, _, name = key.rpartition(".")
        node = OmegaConf.select(self.hydra, section)
        holder: Any = OmegaConf.to_container(node, enum_to_str=True) if OmegaConf.is_dict(node) else {}
        return with_templates(holder.get(name))

    def templates(self) -> list[Place]:
        return [place for place, value in leaves(self.options) if isinstance(value, Template)]

    def referenced(self) -> set[str]:
        """The names with which the references in any template begin."""
        texts = leaves([self.options, with_templates(OmegaConf.to_container(self.hydra))])
        pattern = r"\$\{\s*(?:oc\.(?:select|dict\.\w+):\s*)?\.*([\w-]+)\s*[.\[,}]"
        return {name for _, text in texts if isinstance(text, Template) for name in re.findall(pattern, text)}

    def evaluated(self, places: Iterable[Place]) -> dict[Place, Evaluated]:
        """The values at `places`, which may be in Hydra's section."""
        written, places = dict(leaves(self.options)), list(places)
        found = {it: Evaluated(str(written[it]), frozenset()) for it in places if _is_a_file(written.get(it))}
        if wanted := [place for place in places if place not in found]:
            with _as_hydras_config(config := self._config(self.options)):
                found |= {place: _evaluated(config, place, written.get(place)) for place in wanted}
            self.remembered.update(OmegaConf.get_cache(config))
        return found

    def for_hydra(self) -> DictConfig:
        """Hydra saves this in .hydra/ and multirun.yaml, and a launcher may pickle it, so it holds no credentials."""
        config = self._config(mapped(self.options, lambda _, it: it if public(it) == it else public(str(it))))
        for name in config.hydra.job.env_copy:
            config.hydra.job.env_set[name] = f"${{oc.env:{name}}}"
        for section in ("sweeper", "launcher", "callbacks"):
            for place, text in leaves(OmegaConf.to_container(config.hydra[section]), ("hydra", section)):
                if public(text) != text:
                    variable = in_environment(str(self.evaluated([place])[place].value))
                    _holder(config, place)[place[-1]] = f"${{oc.env:{variable}}}"
        return config

    def hydra_section(self, *, resolve: bool) -> dict[str, Any]:
        """As `--cfg hydra` shows it."""
        with _as_hydras_config(config := self._config(self.options)), _naming("hydra"):
            section = OmegaConf.create({"hydra": config.hydra}, parent=config).hydra
            OmegaConf.set_readonly(section, False)
            if resolve:
                OmegaConf.resolve(section)
        tree: Any = OmegaConf.to_container(section, enum_to_str=True)
        return {key: value for key, value in tree.items() if key not in ("help", "hydra_help")}

    def _config(self, options: dict[str, Any]) -> DictConfig:
        with _naming("The config"):
            spelt = for_omegaconf(options | {"hydra": self.changes})
            config = OmegaConf.create(spelt | {"hydra": self.hydra})
            for key, value in spelt["hydra"].items():
                OmegaConf.update(config.hydra, key, value, merge=False, force_add=True)
        OmegaConf.set_struct(config, True)
        OmegaConf.get_cache(config).update(self.remembered)
        return config


def in_environment(secret: str) -> str:
    """The name of a new environment variable that holds `secret`. Jobs inherit it, and no file is needed."""
    name = f"EVALCLUST_SECRET_{token_hex(4).upper()}"
    os.environ[name] = secret
    return name


def _is_a_file(written: Any) -> bool:
    return isinstance(written, Template) and not is_template(written)


def _holder(config: DictConfig, place: Place) -> Any:
    node = config
    for key in place[:-1]:
        node = node[key]
    return node


def _evaluated(config: DictConfig, place: Place, written: Any) -> Evaluated:
    key, variables = ".".join(map(str, place)), set()
    if written == MISSING:
        raise InputError(f"The config leaves {key} as {MISSING}. Give it a value: {key}=...")

    def noted_env(name: str, *default: Any) -> str | None:
        variables.update([name] * (name in os.environ))
        return oc.env(name, *default)

    OmegaConf.register_new_resolver("oc.env", noted_env, replace=True)
    try:
        with _naming(key):
            value = _holder(config, place)[place[-1]]
            if OmegaConf.is_config(value):
                value = OmegaConf.to_container(value, resolve=True, throw_on_missing=True)
    finally:
        OmegaConf.register_new_resolver("oc.env", oc.env, replace=True)
    return Evaluated(value, frozenset(variables))


@contextmanager
def _naming(what: str) -> Iterator[None]:
    try:
        yield
    except (OmegaConfBaseException, RecursionError) as error:
        reason = re.sub(r'^\w+ raised while resolving interpolation: "?|"$', "", gist(error)).rstrip(".")
        raise InputError(f"{what} cannot be resolved: {reason}.") from error


@contextmanager
def _as_hydras_config(config: DictConfig) -> Iterator[None]:
    """The resolver `${hydra:...}` reads the config of the job that is running."""
    running = HydraConfig.instance().cfg
    HydraConfig.instance().set_config(config)
    try:
        yield
    finally:
        HydraConfig.instance().cfg = running
