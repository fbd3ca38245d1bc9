"""Rules for the source that import-linter cannot hold."""

import ast
import re
import sys
import tomllib
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

from planner.cli.option_groups import FLAGS
from planner.warning_codes import CODES

ROOT = Path(__file__).parents[1]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(
        ".__init__"
    ): path.read_text("utf-8")
    for package in ("planner", "posteriors", "priors", "scenarios")
    for path in (ROOT / package).rglob("*.py")
}


def nodes(source, kind):
    return [node for node in ast.walk(ast.parse(source)) if isinstance(node, kind)]


def imported_by(source):
    for node in nodes(source, ast.Import):
        yield from (alias.name for alias in node.names)
    for node in nodes(source, ast.ImportFrom):
        for alias in node.names:
            child = f"{node.module}.{alias.name}"
            yield child if child in SOURCES else node.module


def test_no_file_lies_on_an_import_circle_even_through_a_package_or_a_lazy_import():
    graph = {name: set(imported_by(source)) & SOURCES.keys() for name, source in SOURCES.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(SOURCES) > 100


def test_no_class_name_stands_for_two_things():
    names = Counter(
        node.name
        for source in SOURCES.values()
        for node in ast.parse(source).body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_a_warning_has_no_other_name():
    others = re.compile(r"(?<![a-z])(doubt|misgiving|notice)s?(?![a-z])", re.I)
    assert [name for name, source in SOURCES.items() if others.search(source)] == []


def test_every_package_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    stated = [*project["dependencies"], *project["optional-dependencies"]["cluster"]]
    declared = {re.match(r"[\w-]+", each)[0].replace("-", "_") for each in stated}
    spelled = {"sklearn": "scikit_learn", "PIL": "pillow", "distributed": "dask"}
    own = {"planner", "posteriors", "priors", "scenarios"}
    names = set()
    for source in (path for package in own for path in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(source.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                names.add(node.module.partition(".")[0])
    assert {spelled.get(name, name) for name in names - own - sys.stdlib_module_names} == declared


def test_every_warning_code_is_in_the_table():
    made = re.compile(r'(?:ResultWarning|\.warn)\(\s*"([a-z-]+)"')
    assert {code for source in SOURCES.values() for code in made.findall(source)} <= CODES.keys()
    _, *others = sorted(SOURCES, key=lambda name: "warning_codes" not in str(name))
    assert [code for code in CODES if not any(f'"{code}"' in SOURCES[f] for f in others)] == []


def test_a_message_refers_to_an_argument_that_exists_and_spells_no_flag():
    # These write whole commands, or are reached by a command alone.
    for_a_terminal = re.compile(r"\bcli\b|server|learning\.model|scenario$|procedure$")
    for name, source in SOURCES.items():
        tree = ast.parse(source)
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and node not in docstrings:
                text = str(node.value)
                assert set(re.findall(r"(?<!`)`([a-z_]+)[`=]", text)) <= FLAGS.keys(), name
                assert for_a_terminal.search(str(name)) or not re.search(r"--[a-z]{2}", text), name
