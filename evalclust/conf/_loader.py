"""Hydra's config loader, taught the command's words.

Hydra's grammar and struct mode would refuse `dataset.path=données (2024).csv` or `kmeans.n_clusters=2..8`. So it
composes the groups and its own settings, and the command lays the other words over that. `hydra.main` cannot be
given a loader, hence the imports from `hydra._internal`, and the upper limit on Hydra's version.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.config_store import ConfigStore
from hydra.core.object_type import ObjectType
from hydra.core.plugins import Plugins
from hydra.core.utils import setup_globals
from hydra.errors import HydraException, MissingConfigException
from hydra.plugins.config_source import ConfigResult, ConfigSource
from hydra.plugins.search_path_plugin import SearchPathPlugin
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from evalclust._tracking import public
from evalclust.conf._draft import Draft
from evalclust.conf._groups import BUILT_IN, DEFAULTS, Groups, gist
from evalclust.conf._templates import with_templates
from evalclust.errors import InputError, unknown_name
from evalclust.registry import ALGORITHMS, DATASETS

ROOT = "evalclust_root"

_EXPERIMENT = "experiment@_global_"  # An experiment sets options of every sort.
_ROOT_CONFIG = {
    "defaults": [
        "_self_",
        *({group: name} for group, name in DEFAULTS.items()),
        {_EXPERIMENT: None},
        {"override hydra/hydra_logging": "none"},
        {"override hydra/job_logging": "none"},
        # These are slow to load, and the command has its own help and folders.
        {"override hydra/help": None},
        {"override hydra/hydra_help": None},
        {"override hydra/output": None},
    ],
    "hydra": {
        "job": {"name": "evalclust"},
        "run": {"dir": ""},
        "sweep": {"dir": "", "subdir": ""},
        "output_subdir": None,
    },
}
_CORE_SOURCES = {
    "file_config_source": "FileConfigSource",
    "importlib_resources_config_source": "ImportlibResourcesConfigSource",
    "structured_config_source": "StructuredConfigSource",
}
_PACKAGES = {"joblib": "hydra-joblib-launcher", "submitit": "hydra-submitit-launcher", "optuna": "hydra-optuna-sweeper"}
_REGISTRIES: dict[str, Any] = {"dataset": DATASETS, "algorithm": ALGORITHMS}


class Loader(ConfigLoaderImpl):
    """`describe(words, is_for_sweeper)` is the draft of the job with a sweeper's `words`, or of the whole sweep."""

    describe: Callable[[Sequence[str], bool], Draft]

    def __init__(self, groups: Groups, *, with_plugins: bool) -> None:
        self.groups = groups
        self._composed: dict[tuple[str, ...], tuple[Any, DictConfig]] = {}
        self._remembered: dict[str, Any] = {}
        super().__init__(_search_path(groups, with_plugins))

    def __getstate__(self) -> dict[str, Any]:
        """A launcher may write its jobs to files, and the config files may hold credentials."""
        return vars(self) | {"_composed": {}}

    def compose(self, chosen: dict[str, str], words: Sequence[str] = ()) -> Draft:
        """What results from a choice in some of our groups, and from overrides in Hydra's own grammar."""
        for group, name in chosen.items():
            if "'" in name or not self.repository.config_exists(f"{group}/{name}"):
                raise unknown_name(group, name, self.get_group_options(group))
        spelt = (f"{_EXPERIMENT if group == 'experiment' else group}='{name}'" for group, name in chosen.items())
        if (overrides := (*spelt, *words)) not in self._composed:
            with self._explaining():
                config = super().load_configuration(ROOT, list(overrides), RunMode.RUN)
            tree: Any = OmegaConf.to_container(config)
            self._composed[overrides] = {key: it for key, it in tree.items() if key != "hydra"}, config.hydra
        options, hydra = self._composed[overrides]
        changes = {"overrides.hydra": public(list(words)), "runtime.choices.experiment": chosen.get("experiment")}
        return Draft(with_templates(options), hydra, self._remembered, changes)

    def is_stated(self, draft: Draft, key: str) -> bool:
        """Whether a word or one of the user's files gives one of Hydra's settings."""
        if any(word.lstrip("+").startswith(f"hydra.{key}=") for word in draft.hydra.overrides.hydra):
            return True
        for default in self._defaults_of(draft).defaults:
            file: Any = self.repository.load_config(default.config_path)
            within = f"hydra.{key}".removeprefix(f"{default.package}.")
            if not file.is_schema_source and OmegaConf.select(file.config, within) is not None:
                return True
        return False

    def load_configuration(
        self,
        config_name: str | None,
        overrides: list[str],
        run_mode: RunMode,
        from_shell: bool = True,
        validate_sweep_overrides: bool = True,
    ) -> DictConfig:
        if config_name is None:  # For Hydra's own help.
            return super().load_configuration(None, overrides, run_mode)
        return self.describe(overrides, run_mode == RunMode.MULTIRUN).for_hydra()

    def load_sweep_config(self, master_config: DictConfig, sweep_overrides: list[str]) -> DictConfig:
        return self.describe(sweep_overrides, False).for_hydra()

    def compute_defaults_list(self, config_name: str | None, overrides: list[str], run_mode: RunMode) -> Any:
        return self._defaults_of(self.describe(overrides, False))

    def _defaults_of(self, draft: Draft) -> Any:
        words: Any = OmegaConf.to_container(draft.hydra.overrides)
        with self._explaining():
            return super().compute_defaults_list(ROOT, [*words["task"], *words["hydra"]], RunMode.RUN)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", message=".*Defaults list is missing `_self_`")
                yield
        except (HydraException, OmegaConfBaseException, YAMLError, OSError, ValueError, TypeError, KeyError) as error:
            missing = str(error.missing_cfg_file) if isinstance(error, MissingConfigException) else ""
            for word, package in _PACKAGES.items():
                if missing.startswith("hydra/") and word in missing and f"\t{word}" not in str(error):
                    raise InputError(f"{missing} needs a plugin: pip install {package}") from error
            subject = f"The config files in {self.groups.folder}" if self.groups.folder else "The config"
            reason = f"{error} is not set" if type(error) is KeyError else gist(error)
            raise InputError(f"{subject} cannot be used: {reason}") from error


class RegistrySource(ConfigSource):
    """A config for each dataset and algorithm that has no file.

    It answers to any name, since the plugins that a config lists are loaded after it, and the name is checked then.
    """

    @staticmethod
    def scheme() -> str:
        return "registry"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return config_path in _REGISTRIES

    def is_config(self, config_path: str) -> bool:
        return config_path.rpartition("/")[0] in _REGISTRIES

    def load_config(self, config_path: str) -> ConfigResult:
        group, _, name = config_path.removesuffix(".yaml").partition("/")
        content = {"defaults": ["table", "_self_"], "name": name} if group == "dataset" else {name: None}
        return ConfigResult(self.provider, self.full_path(), OmegaConf.create(content), {"package": None})

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        if results_filter == ObjectType.GROUP:
            return []
        import_module(f"evalclust.{config_path}s")  # That registers the built-in ones.
        return sorted(_REGISTRIES[config_path])


def _search_path(groups: Groups, with_plugins: bool) -> ConfigSearchPathImpl:
    """Hydra's search for plugins imports all that are installed, so a plain run does without."""
    version.setbase("1.3")
    setup_globals()
    path_plugins: Any = Plugins.instance().discover(SearchPathPlugin) if with_plugins else []
    core = {
        name: import_module(f"hydra._internal.core_plugins.{name}")
        for name in (*_CORE_SOURCES, "basic_launcher", "basic_sweeper")
    }
    for source in (*(getattr(core[module], name) for module, name in _CORE_SOURCES.items()), RegistrySource):
        SourcesRegistry.instance().register(source)
    ConfigStore.instance().store(ROOT, _ROOT_CONFIG, provider="evalclust")
    path = ConfigSearchPathImpl()
    path.append("hydra", "pkg://hydra.conf")
    if groups.folder is not None:
        path.append("command-line", f"file://{groups.folder.resolve()}")
    path.append("main", f"file://{BUILT_IN}")
    for plugin in path_plugins:
        plugin().manipulate_search_path(path)
    path.append("evalclust", "registry://")
    path.append("schema", "structured://")
    return path
