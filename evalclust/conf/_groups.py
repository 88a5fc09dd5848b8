"""The files of the config groups. `--help` lists them, so nothing here loads Hydra."""

import re
from dataclasses import dataclass
from pathlib import Path

from evalclust.errors import InputError

DEFAULTS = {"dataset": "table", "algorithm": "all", "executor": "local", "tracking": "mlflow"}
GROUPS = ("experiment", *DEFAULTS)
BUILT_IN = Path(__file__).parent


@dataclass(frozen=True)
class Groups:
    """The built-in config files, and ahead of them those in the user's `folder`."""

    folder: Path | None = None

    def __post_init__(self) -> None:
        if self.folder is not None and not self.folder.is_dir():
            raise InputError(f"The config folder {self.folder} does not exist.")

    def choices(self, group: str) -> dict[str, str]:
        """The files of a group by name, each with its first comment."""
        folders = [root / group for root in (BUILT_IN, self.folder) if root is not None]
        files = sorted((file for folder in folders for file in folder.glob("*.yaml")), key=lambda it: it.stem)
        return {file.stem: _first_comment(file) for file in files}

    def is_hydras(self, key: str) -> bool:
        """Whether an override of `key` is for Hydra alone: one of its settings, or a group that the user added."""
        if key.startswith(("hydra.", "hydra/")):
            return True
        group = re.fullmatch(r"([\w/-]+)(@[\w.]+)?", key)
        return bool(self.folder and group and key not in GROUPS and any(self.folder.glob(f"./{group[1]}/*.yaml")))


def gist(error: BaseException) -> str:
    """An error of Hydra's, OmegaConf's or the YAML reader's on one line."""
    text = str(error) or str(error.__cause__)
    return " ".join(re.split(r"Config search path:|\n\s+full_key:|See https://hydra\.cc", text)[0].split())


def _first_comment(file: Path) -> str:
    comment = re.search(r"^# *(?!@package)(\S.*)", file.read_text("utf-8", "replace"), re.MULTILINE)
    return comment[1] if comment else ""
