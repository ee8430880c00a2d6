"""The reader of scalar GAMS files."""

from muriqui import _files
from muriqui.errors import FormatError
from muriqui.formats.contents import Contents
from muriqui.formats.draft import Fault
from muriqui.formats.gams.directives import preprocess
from muriqui.formats.gams.scanner import Scanner
from muriqui.formats.gams.statements import Statements


def parse(data: bytes, path: str) -> Contents:
    """Read the model that the file's Solve statement names."""
    source = Scanner(*preprocess(_files.decode(data, path)))
    try:
        return Statements(source).read()
    except Fault as fault:
        raise FormatError(f"{path}, line {source.line()}: {fault}") from None
