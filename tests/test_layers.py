"""Imports point down the layers, and no module reaches itself again."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import sqlscore

LAYERS = [
    ["__main__"],
    ["cli"],
    ["demo", "diagnosis"],
    ["reporting", "deploy"],
    ["review"],
    ["loading"],
    ["challengers", "rejects"],
    ["scorecard", "regression"],
    ["model"],
    ["estimation"],
    ["portfolio", "binning", "validation"],
    ["database"],
    ["files"],
    ["sql"],
    ["output", "options", "charts", "display"],
    ["errors", "notes", "wording"],
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
ROOT = Path(sqlscore.__file__).parent


def modules(root):
    names = {
        file: ".".join(file.relative_to(root.parent).with_suffix("").parts) for file in root.rglob("*.py")
    }
    return {
        name.removesuffix(".__init__"): file for file, name in names.items() if name != "sqlscore.__init__"
    }


def statements(node, types_too):
    for child in ast.iter_child_nodes(node):
        if types_too or not (isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"):
            yield child
            yield from statements(child, types_too)


def imports(root, types_too=False):
    """The modules that each one imports, also inside functions."""
    known, found = modules(root), {}
    for name, file in known.items():
        found[name] = set()
        for node in statements(ast.parse(file.read_text(encoding="utf-8")), types_too):
            if isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file} has a relative import"
                parts = [f"{node.module}.{each.name}" for each in node.names]
                found[name] |= {each if each in known else node.module for each in parts}
            elif isinstance(node, ast.Import):
                found[name] |= {each.name for each in node.names}
        found[name] &= set(known)
    return found


def test_imports_point_down():
    pairs = {(name, each) for name, used in imports(ROOT, types_too=True).items() for each in used}
    layers = {pair: [name.split(".")[1] for name in pair] for pair in pairs}
    assert not {pair for pair, (own, other) in layers.items() if own != other and DEPTH[other] <= DEPTH[own]}


def test_no_module_imports_itself_in_a_circle():
    order = list(TopologicalSorter(imports(ROOT)).static_order())
    assert set(order) == set(modules(ROOT))


def test_a_circle_is_found_through_an_import_inside_a_function(tmp_path):
    (root := tmp_path / "sqlscore").mkdir()
    (root / "a.py").write_text("from sqlscore import b\n")
    (root / "b.py").write_text("def late():\n    from sqlscore.a import name\n")
    with pytest.raises(CycleError):
        TopologicalSorter(imports(root)).prepare()


def test_templates_and_tests_mirror_the_packages():
    packages = {each.name for each in ROOT.iterdir() if each.is_dir()}
    project = Path(__file__).parents[1]
    folders = {each.parent.name for each in project.glob("sql_templates/*/*.sql")}
    folders |= {each.parent.name for each in project.glob("tests/*/test_*.py")} - {"engines"}
    assert folders <= packages


def test_the_public_names_are_these_and_stay():
    names = """
        Database Model Scorecard SqlscoreError Table bands behaviour calibration challenge check compare
        connect cross_validate cutoffs dbt diff evaluate fairness fit forecast heckman import_card
        infer_rejects label load materiality migration monitor psi regress report roll_rates screen swap_set
        vintage woe
    """
    assert sqlscore.__all__ == names.split()
    assert all(callable(getattr(sqlscore, name)) for name in sqlscore.__all__)
