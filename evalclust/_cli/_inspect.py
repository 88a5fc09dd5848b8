"""The flags with which Hydra's users look before they run: `--cfg`, `--info` and `--hydra-help`."""

from typing import Any

import yaml

from evalclust._cli._arguments import Arguments
from evalclust._cli._jobs import CommandJob, Jobs
from evalclust._cli._resolve import shown
from evalclust._tracking import public
from evalclust.conf import Application, Loader, Template
from evalclust.errors import unknown_name


def print_config(arguments: Arguments, _: object) -> bool:
    """With `-m`, that of each run."""
    trees = [_selected(_tree(job, arguments), arguments.package) for job in Jobs(arguments)]
    text = yaml.safe_dump_all(public(trees), sort_keys=False, allow_unicode=True)
    print(text.removesuffix("...\n"), end="")  # YAML ends a lone value so.
    return True


def print_info(arguments: Arguments, _: object) -> bool:
    jobs = Jobs(arguments)
    shown(next(iter(jobs)).draft, resolve=False)  # Hydra would answer a mistake with a traceback.
    Application(jobs.loader).print_info(arguments.topic)
    return True


def print_hydras_help(arguments: Arguments, _: object) -> bool:
    Application(Loader(arguments.groups, with_plugins=True)).print_help()
    return True


def _tree(job: CommandJob, arguments: Arguments) -> dict[str, Any]:
    tree = shown(job.draft, resolve=arguments.resolve and arguments.topic != "hydra")
    if not isinstance(job.draft.options["output_dir"], Template):  # As in config.yaml, which serves in any folder.
        del tree["output_dir"]
    hydra = {} if arguments.topic == "job" else {"hydra": job.draft.hydra_section(resolve=arguments.resolve)}
    return hydra if arguments.topic == "hydra" else hydra | tree


def _selected(tree: Any, package: str | None) -> Any:
    for key in package.split(".") if package and package != "_global_" else ():
        if not isinstance(tree, dict) or key not in tree:
            raise unknown_name("package", key, map(str, tree if isinstance(tree, dict) else ()))
        tree = tree[key]
    return tree
