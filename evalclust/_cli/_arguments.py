"""The words of a command, sorted into flags and `key=value` overrides."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from time import time
from typing import NoReturn

from evalclust._cli._values import as_path
from evalclust.conf import Groups
from evalclust.errors import InputError, unknown_name

_ON_A_FOLDER = ("show", "report", "upload", "predict")
_COMMANDS = ("list", *_ON_A_FOLDER)
_SWITCHES = (
    ("-h", "--help"),
    ("--version",),
    ("-m", "--multirun"),
    ("-r", "--run"),
    ("-c", "--cfg"),
    ("--resolve",),
    ("-i", "--info"),
    ("-sc", "--shell-completion"),
    ("--hydra-help",),
)
# The flags that are commands, each with the topics that may follow it. The first is its default.
_TOPICS = {
    "cfg": ("job", "hydra", "all"),
    "info": ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath"),
    "shell_completion": (),
    "hydra_help": (),
}
_SYNONYMS = {"algorithms": "algorithm", "hydra.run.dir": "output_dir", "hydra.sweep.dir": "output_dir"}


@dataclass(frozen=True)
class Override:
    """One `key=text`, with the text as typed. `sign` is Hydra's "+" to add, "~" to remove, or nothing."""

    key: str
    text: str
    sign: str = ""


@dataclass(frozen=True)
class Arguments:
    """`command` is "run", a flag such as "cfg" with its `topic`, or the word that was given. Some take paths."""

    words: tuple[str, ...]
    command: str
    topic: str
    folder: str
    file: str
    overrides: tuple[Override, ...]
    groups: Groups
    config_file: Path | None
    multirun: bool
    resolve: bool
    package: str | None
    help: bool
    version: bool
    started: float = field(default_factory=time)

    @property
    def may_track(self) -> bool:
        """Whether MLflow is likely to be needed, as far as the words tell."""
        return self.command in ("run", "upload") and Override("tracking", "none") not in self.overrides


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See --help.")


def parse_arguments(words: Sequence[str]) -> Arguments:
    parser = _Parser(add_help=False, allow_abbrev=False)
    actions = [
        *(parser.add_argument(*names, action="store_true") for names in _SWITCHES),
        parser.add_argument("-p", "--package"),
        parser.add_argument("--config", type=as_path),
        parser.add_argument("-cd", "--config-dir", type=as_path),
    ]
    apart = (word.split("=", 1) if word.startswith(("--cfg=", "--info=")) else [word] for word in words)
    flags, rest = parser.parse_known_args([part for parts in apart for part in parts])
    if flags.help or rest[:1] == ["help"]:
        flags.help, rest = True, []
    for word in rest:
        if word.startswith("-"):
            _refuse_flag(word, [name for action in actions for name in action.option_strings])
    command, topic = _flagged(flags, rest)
    command = rest.pop(0) if rest and rest[0] in _COMMANDS else command
    if command == "predict" and (len(rest) < 2 or ("=" in rest[1] and not as_path(rest[1]).exists())):
        raise InputError("Name the run folder or the model, and then the new rows: evalclust predict FOLDER FILE.")
    if command in _ON_A_FOLDER and not rest:
        raise InputError(f"Name the run folder: evalclust {command} FOLDER.")
    return Arguments(
        words=tuple(words),
        command=command,
        topic=topic,
        folder=rest.pop(0) if command in _ON_A_FOLDER else "",
        file=rest.pop(0) if command == "predict" else "",
        overrides=tuple(map(parse_override, rest)),
        groups=Groups(flags.config_dir),
        config_file=flags.config,
        multirun=flags.multirun,
        resolve=flags.resolve,
        package=flags.package,
        help=flags.help,
        version=flags.version,
    )


def _flagged(flags: Namespace, rest: list[str]) -> tuple[str, str]:
    """The command that the flags ask for, and its topic, which is taken out of `rest`."""
    commands = [command for command in _TOPICS if getattr(flags, command)]
    if len(commands) > 1:
        raise InputError(f"Choose one of {' and '.join('--' + it.replace('_', '-') for it in commands)}.")
    if (flags.resolve or flags.package) and not (flags.cfg or flags.help):
        raise InputError("--resolve and --package go with --cfg, as in --cfg job --resolve.")
    if not commands:
        return "run", ""
    topics = _TOPICS[commands[0]]
    for word in rest:
        if word in topics:
            rest.remove(word)
            return commands[0], word
    for word in rest if topics and not set(rest) & set(_COMMANDS) else ():
        if word.isidentifier() and not Path(word).is_file():
            raise unknown_name(f"topic of --{commands[0]}:", word, topics)
    return commands[0], topics[0] if topics else ""


def _refuse_flag(word: str, known: list[str]) -> NoReturn:
    flag = word.partition("=")[0]
    mistake = unknown_name("flag", flag, (name for name in known if name.startswith("--")))
    raise InputError(f"{mistake} Options are written without dashes, as in seed=1.")


def parse_override(word: str) -> Override:
    signed, equals, text = word.partition("=")
    sign = signed[0] if signed.startswith(("+", "~")) else ""
    key = signed.lstrip("+~")
    if not equals and sign != "~":
        if Path(word).is_file():
            raise InputError(f"To compare the algorithms on that file, write dataset.path={word}")
        mistake = unknown_name("command", word, _COMMANDS)
        raise InputError(f"{mistake} Options are written key=value, in quotes if they hold spaces.")
    head, dot, tail = key.partition(".")
    return Override(_SYNONYMS.get(key) or _SYNONYMS.get(head, head) + dot + tail, text, sign)
