"""Every public name is documented, with each parameter and its true default. Every example runs.

A default is stated as ``default=VALUE``, or as ``optional`` if it is None.
"""

import doctest
import inspect
import re
from dataclasses import fields, is_dataclass
from importlib import import_module
from math import inf

import pytest
from sklearn.base import BaseEstimator

from tests.test_public_surface import MODULES, RESULTS, members

REQUIRED = inspect.Parameter.empty
EXPORTS = {
    getattr(module, name): name
    for module in (import_module(f"evalclust{name}") for name in MODULES)
    for name in module.__all__
    if callable(getattr(module, name))
}
MEMBERS = {
    member: f"{name}.{attribute}"
    for owner, name in EXPORTS.items()
    if inspect.isclass(owner)
    for attribute, member in members(owner).items()
    if hasattr(member, "__get__")
}
PUBLIC = EXPORTS | MEMBERS
EXAMPLES = {name: inspect.getdoc(it) for it, name in PUBLIC.items() if ">>> " in (it.__doc__ or "")}


def entries(documented, section):
    """The type of each name in one section of a numpydoc docstring."""
    body = re.search(rf"^{section}\n-+\n(.*?)(?=\n\n\S|\Z)", inspect.getdoc(documented) or "", re.M | re.S)
    heads = (line.partition(" : ") for line in re.findall(r"^\S.*", body[1] if body else "", re.M))
    return {name.lstrip("*"): kind for names, _, kind in heads for name in names.split(", ")}


def stated_default(kind):
    if stated := re.search(r", default=(.+)$", kind):
        return eval(stated[1], {"inf": inf})
    return None if kind.endswith(", optional") else REQUIRED


def faults(it):
    if not it.__doc__ or it.__doc__.startswith(f"{PUBLIC.get(it)}("):  # A dataclass makes one up.
        yield "it has no docstring"
    described = entries(it, "Parameters")
    if is_dataclass(it):
        described = entries(it, "Attributes") | described
        yield from (f"{f.name} is undocumented" for f in fields(it) if f.name not in described and f.name[0] != "_")
    is_made_by_users = inspect.isclass(it) and not issubclass(it, Exception) and it.__name__ not in RESULTS
    if not (inspect.isfunction(it) or is_made_by_users):
        return
    signature = inspect.signature(it).parameters
    signature = {name: parameter for name, parameter in signature.items() if not name.startswith("_")}
    yield from (f"{name} is no parameter" for name in entries(it, "Parameters") if name not in signature)
    for name, parameter in signature.items():
        if name in described:
            if stated_default(described[name]) != parameter.default:
                yield f"{name} has the default {parameter.default!r}, but is documented as {described[name]!r}"
        elif name != "self" and not (parameter.kind is parameter.VAR_KEYWORD and hasattr(it, "__signature__")):
            yield f"{name} is undocumented"


@pytest.mark.parametrize("it", PUBLIC, ids=PUBLIC.values())
def test_each_parameter_is_documented_with_its_default(it):
    assert list(faults(it)) == []


def test_entry_points_and_estimators_have_an_example():
    def needs_one(it, name):
        if inspect.isclass(it):
            return issubclass(it, BaseEstimator)
        return name in import_module("evalclust").__all__

    assert [name for it, name in EXPORTS.items() if needs_one(it, name) and name not in EXAMPLES] == []


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_prints_what_it_shows(name, tmp_path, monkeypatch, scratch_registry):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(EXAMPLES[name], {"__name__": "__main__"}, name, None, None)
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0


def test_a_careless_docstring_is_caught():
    def careless(forgotten, changed=2, unsaid=None, right="a"):
        """Summary.

        Parameters
        ----------
        changed : int, default=1
        unsaid : int
        right : str, default="a"
        gone : int
        """

    assert [fault.split()[0] for fault in faults(careless)] == ["gone", "forgotten", "changed", "unsaid"]
