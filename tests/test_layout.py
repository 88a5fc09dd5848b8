"""The rules of docs/architecture.md that import-linter cannot state."""

import ast
import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1] / "evalclust"
TREES = {file.relative_to(ROOT): ast.parse(file.read_bytes()) for file in ROOT.rglob("*.py")}


def nodes(*kinds):
    return [(file, node) for file, tree in TREES.items() for node in ast.walk(tree) if isinstance(node, kinds)]


def imported():
    """Each imported module or name, in full, with the file that imports it."""
    for file, node in nodes(ast.Import, ast.ImportFrom):
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        yield from ((file, (prefix + each.name).split(".")) for each in node.names)


def test_a_package_reaches_another_only_through_its_init():
    def is_inside(parts):
        path = ROOT.joinpath(*parts[1:3])
        return len(parts) > 3 or path.is_dir() or path.with_suffix(".py").is_file()

    foreign = [
        (file, parts)
        for file, parts in imported()
        if parts[0] == "evalclust" and len(parts) > 2 and parts[1] != file.parts[0]
    ]
    assert len(foreign) > 100
    assert [(str(file), ".".join(parts)) for file, parts in foreign if is_inside(parts)] == []


def test_no_folder_is_crowded():
    assert [folder for folder, size in Counter(file.parent for file in TREES).items() if size > 21] == []


def test_no_two_classes_share_a_name():
    names = Counter(node.name.lstrip("_") for _, node in nodes(ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_nothing_private_of_scikit_learn_is_used():
    from sklearn.cluster import KMeans

    private = {name for name in dir(KMeans) if re.match("_[a-z]", name)}
    ours = {node.name for _, node in nodes(ast.FunctionDef)}
    mentioned = {node.attr for _, node in nodes(ast.Attribute)} | {node.value for _, node in nodes(ast.Constant)}
    assert "_validate_params" in private
    assert (mentioned & private) - ours == set()
    assert [parts for _, parts in imported() if parts[0] == "sklearn" and any(it[0] == "_" for it in parts)] == []
