"""Model files: AMPL .nl, scalar GAMS and OSiL."""

import os
import re
from importlib import import_module

from muriqui import _files
from muriqui.errors import FormatError
from muriqui.formats import nl
from muriqui.formats.contents import Contents
from muriqui.modeling import Model

_READERS = {".nl": "nl", ".gms": "gams", ".gams": "gams", ".osil": "osil", ".xml": "osil"}


def read(path: _files.Path) -> Model:
    """Read a model from a .nl, .gms or .osil file, which may be compressed with gzip."""
    name = os.fspath(path)
    return parse(_files.load(name), name)


def parse(data: bytes, path: str) -> Model:
    """Read a model from the content of the file `path`."""
    if not data:
        raise FormatError(f"{path}, line 1: the file is empty")
    suffix = os.path.splitext(path.lower().removesuffix(".gz"))[1]
    reader = _READERS.get(suffix) or _recognize(data, path)
    # Only the reader of .nl is worth its time to import for every user.
    module = nl if reader == "nl" else import_module(f"muriqui.formats.{reader}")
    contents: Contents = module.parse(data, path)
    model = Model._from_problem(contents.problem)
    if contents.semicontinuous:
        model._semicontinuous(contents.semicontinuous)
    # A smaller set restricts nothing.
    if sets := [(kind, columns) for kind, columns in contents.sets if len(columns) > kind]:
        variables = model.variables
        for kind, columns in sets:
            model._add_set(kind, variables[columns])
    return model


def write(model: Model, path: _files.Path) -> None:
    """Write a model to a .nl or .nl.gz file, and its names to .col and .row files beside it."""
    from muriqui.formats import nl_writer

    name = os.fspath(path)
    if not name.lower().endswith((".nl", ".nl.gz")):
        raise FormatError(f"{name}: a model is written only to a .nl or .nl.gz file")
    members = [j for _, columns in model._sets for j in columns.tolist()]
    # The format has no semicontinuity, and a variable can be in only one of its sets.
    if len(model._semicontinuous_columns()) or len(set(members)) < len(members):
        nl_writer.write(model._freeze(), [], name)
    else:
        nl_writer.write(model._plain(), model._sets, name)


def _recognize(data: bytes, path: str) -> str:
    if re.match(rb"[gb][0-9]", data):
        return "nl"
    text = _files.decode(data, path)
    if text.lstrip().startswith("<"):
        return "osil"
    if re.search(r"=[egl]=", text, re.IGNORECASE):
        return "gams"
    raise FormatError(f"{path}: the format is unknown; Muriqui reads .nl, .gms and .osil files")
