"""Imports run one way. Those inside functions count, and so do those only for annotations."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from cases import run_python
from muriqui._core import library

SOURCE = Path(__file__).resolve().parents[1] / "src"

#: From the top down. A part may import from the lines below its own, but not from beside it.
LAYERS = [
    "__init__ __main__",
    "interfaces",
    "diagnosis",
    "solving",
    "algorithms modeling multipliers",
    "presolve heuristics formats verdict progress breakpoints",
    "result problem options",
    "display plot result_file",
    "_files _blas _bounds _names _powers",
    "_core _arrays errors",
]
LEVEL = {part: level for level, line in enumerate(LAYERS) for part in line.split()}
#: Building a problem and solving one meet only in `Problem`.
APART = [("modeling", "presolve"), ("modeling", "heuristics"), ("algorithms", "formats")]

CORE = SOURCE / "_core"
#: From the bottom up. A folder of the core may use those before it.
CORE_LAYERS = [
    "model",
    "nl",
    "bounds",
    "logic",
    "convexity",
    "scaling",
    "presolve",
    "lp",
    "sparse",
    "nlp",
    "local",
    "cuts",
    "envelopes",
    "strength",
    "search",
    "spatial",
]
MOST_MODULES = 20  # in one folder

FILES = {
    ".".join(path.relative_to(SOURCE / "muriqui").with_suffix("").parts): path
    for path in (SOURCE / "muriqui").rglob("*.py")
} | {"_core.__init__": SOURCE / "_core" / "__init__.py"}


def imported(node):
    """Yield the dotted names that code imports."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert node.level == 0, "imports are absolute"
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    else:
        for child in ast.iter_child_nodes(node):
            yield from imported(child)


def dependencies(code):
    """Return the keys in FILES of what some code imports."""
    found = set()
    for name in imported(ast.parse(code)):
        package, *parts = name.split(".")
        if package == "muriqui":
            heads = [parts[:end] for end in range(len(parts), -1, -1)]
            keys = [".".join(head + tail) for head in heads for tail in ([], ["__init__"])]
            found.add(next(key for key in keys if key in FILES))
    return found


def allowed(importer, module):
    above, below = importer.partition(".")[0], module.partition(".")[0]
    return above == below or (LEVEL[above] < LEVEL[below] and (above, below) not in APART)


@pytest.fixture(scope="module")
def graph():
    found = {name: dependencies(path.read_text("utf-8")) for name, path in FILES.items()}
    found["_core.__init__"].remove("_core.__init__")  # its own extension
    return found


def test_every_part_has_a_layer():
    assert {name.partition(".")[0] for name in FILES} == set(LEVEL)


def test_imports_go_down_the_layers(graph):
    assert [(a, b) for a in graph for b in sorted(graph[a]) if not allowed(a, b)] == []


def test_no_modules_import_each_other_in_a_circle(graph):
    assert len(list(TopologicalSorter(graph).static_order())) == len(FILES)


def test_the_compiled_core_imports_nothing_from_above():
    paths = sorted((SOURCE / "_core").rglob("*.p[xy][xd]"))
    upward = re.compile(r"^\s*(from|c?import) muriqui(?!\._core)", re.MULTILINE)
    assert paths
    assert [path.name for path in paths if upward.search(path.read_text("utf-8"))] == []


@pytest.mark.parametrize(
    ("importer", "code"),
    [
        ("presolve.memory", "from muriqui.modeling import Model"),
        ("formats.nl", "def read():\n    from muriqui import modeling"),
        ("modeling.model", "import muriqui.presolve.pipeline"),
        ("display", "if TYPE_CHECKING:\n    from muriqui.result import Result"),
        ("algorithms.oa", "from muriqui import solve"),
    ],
)
def test_an_import_against_the_layers_is_seen(importer, code):
    (module,) = dependencies(code)
    assert not allowed(importer, module)


def higher_layers(layer, code):
    """Return what some Cython or a stub takes from the core that its layer may not use."""
    statement = re.compile(r"^\s*(?:from|c?import) muriqui\._core\.?(\w*)", re.MULTILINE)
    return set(statement.findall(code)) - set(CORE_LAYERS[: CORE_LAYERS.index(layer) + 1])


def test_every_file_of_the_core_has_a_layer():
    assert {path.parent for path in CORE.rglob("*.p[xy][xd]")} == {CORE / x for x in CORE_LAYERS}


@pytest.mark.parametrize("layer", CORE_LAYERS)
def test_the_core_imports_and_cimports_down_its_layers(layer):
    paths = [path for path in (CORE / layer).iterdir() if path.suffix in (".pyx", ".pxd", ".pyi")]
    texts = {path.name: path.read_text("utf-8") for path in paths}
    assert [(name, up) for name in texts for up in higher_layers(layer, texts[name])] == []
    assert [name for name in texts if re.search(r"^\s*from \.", texts[name], re.MULTILINE)] == []


@pytest.mark.parametrize(
    "code",
    [
        "from muriqui._core.search.tree cimport Tree",
        "from muriqui._core.cuts cimport pool",
        "cimport muriqui._core.nlp.driver",
        "def late():\n    from muriqui._core.search.tree import Tree",
        "from muriqui._core import search",
    ],
)
def test_an_import_against_the_layers_of_the_core_is_seen(code):
    assert higher_layers("lp", code)


@pytest.mark.parametrize("layer", CORE_LAYERS)
def test_a_folder_of_the_core_is_small_and_has_a_stub_beside_each_source(layer):
    modules = {path.stem for path in (CORE / layer).glob("*.pyx")}
    assert len(modules) <= MOST_MODULES
    assert {path.stem for path in (CORE / layer).glob("*.pyi")} == modules


def test_the_extension_holds_the_modules_of_the_core_and_no_others():
    modules = [f"{path.parent.name}.{path.stem}" for path in CORE.rglob("*.pyx")]
    assert sorted(library.MODULES.split()) == sorted(modules)


def test_an_ordinary_solve_imports_no_scipy():
    script = """
import muriqui as mq
assert "muriqui.presolve" not in sys.modules
assert mq.solve(mq.read("examples/reactors.nl")).status == "optimal"
assert "scipy" not in sys.modules
"""
    run_python(script, SOURCE.parent)


def test_the_architecture_page_places_every_module_of_the_core():
    page = (SOURCE.parent / "docs" / "architecture.md").read_text("utf-8")
    placed, layer = set(), ""
    for first, names in re.findall(r"^\| ?(\S*) \| (`.*`) \|", page.split("## One")[0], re.M):
        layer = first.strip("`") or layer
        placed |= {(layer, name) for name in re.findall(r"`(\w+)`", names)}
    assert placed == {(path.parent.name, path.stem) for path in CORE.rglob("*.p[xy][xd]")}
