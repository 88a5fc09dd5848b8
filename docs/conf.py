"""Sphinx's settings. `make docs` runs it through scripts/build_docs.py."""

import inspect
import re

from evalclust import __version__

project = "evalclust"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]

myst_heading_anchors = 3
smartquotes = False
default_role = "py:obj"
autodoc_typehints = "none"
add_module_names = False
toc_object_entries_show_parents = "hide"
numpydoc_show_class_members = False
numpydoc_attributes_as_param_list = True

html_theme = "furo"
html_title = f"{project} {release}"
html_copy_source = False
html_show_search_summary = False  # Summaries need a server, and the site is also read from disk.
html_show_copyright = False


def _escape_fitted_names(app, what, name, obj, options, lines):
    """In a shape such as (n_iter_,), reStructuredText would take the underscore for a link."""
    for number, line in enumerate(lines):
        entry, colon, kind = line.partition(" : ")
        lines[number] = entry + colon + re.sub(r"(?<=\w)_(?=[,) ])", r"\\_", kind)


def _signature_of_init(app, what, name, obj, options, signature, returned):
    """Sphinx would show that of an estimator's `__new__`, which takes anything."""
    if what == "class" and (signature or "").startswith("(*args"):
        _, *parameters = inspect.signature(obj.__init__).parameters.values()
        return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters])), None
    return None


def setup(app):
    app.connect("autodoc-process-signature", _signature_of_init, priority=400)
    app.connect("autodoc-process-docstring", _escape_fitted_names, priority=400)  # Before numpydoc.
