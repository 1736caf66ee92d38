"""Decision trees as plain data, and as nested CASEs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from sqlglot import exp

from sqlscore.binning.bins import Binning
from sqlscore.challengers.splits import Numbering, Split, negated
from sqlscore.model.inputs import Columns
from sqlscore.sql import Node, commented, value

LEAF = -1
MOST_LEAVES = 64
# T-SQL nests CASE ten deep. A tree leaves room for a segment's CASE and for one that reads text exactly;
# any tree of MOST_LEAVES can be written this deep.
_DEEPEST_CASE = 6


@dataclass(frozen=True)
class Tree:
    nodes: tuple[int, ...]
    """`LEAF`, or the number of a split followed by the nodes of its yes side and then of its no side."""
    leaves: tuple[float, ...]
    """The log-odds that each leaf adds, in the same order."""

    def __post_init__(self) -> None:
        unfilled = 1
        for node in self.nodes:
            if not unfilled or node < LEAF:
                raise ValueError("a tree has a node that belongs nowhere")
            unfilled += -1 if node == LEAF else 1
        if unfilled or not self.nodes.count(LEAF) == len(self.leaves) <= MOST_LEAVES:
            raise ValueError(f"a tree needs a value for each leaf, and at most {MOST_LEAVES} leaves")


@dataclass(frozen=True)
class Ensemble:
    """Trees whose leaves add up."""

    name: str
    inputs: tuple[Binning, ...]
    """A number's bins here are missing, its special codes, and all the rest; the splits hold its cuts."""
    splits: tuple[Split, ...]
    trees: tuple[Tree, ...]

    def __post_init__(self) -> None:
        if any(each.cuts for each in self.inputs):
            raise ValueError("the cuts of a tree belong in its splits")
        for split in self.splits:
            if not (0 <= split.input < len(self.inputs) and split.suits(self.inputs[split.input])):
                raise ValueError("a split does not suit its input")
        if any(max(tree.nodes) >= len(self.splits) for tree in self.trees):
            raise ValueError("a tree names a split that does not exist")

    def terms(self, columns: Columns, numberings: Mapping[Binning, Numbering]) -> list[Node]:
        """One CASE a tree. An input is read from its helper column, if it has one."""
        inputs = [(each, numberings.get(each)) for each in self.inputs]
        conditions = []
        for split in self.splits:
            binning, helper = inputs[split.input]
            actual = columns.get(binning.feature)
            conditions.append(split.of_number(helper) if helper else split.of_column(binning, actual))
        return [
            commented(_case(_branches(iter(tree.nodes), iter(tree.leaves), conditions)), f"{self.name} {n}")
            for n, tree in enumerate(self.trees, 1)
        ]

    def times(self, weight: float) -> "Ensemble":
        trees = [replace(t, leaves=tuple(rounded(weight * leaf) for leaf in t.leaves)) for t in self.trees]
        return replace(self, trees=tuple(trees))


def rounded(log_odds: float) -> float:
    """Enough decimals that thousands of terms still add up to 1e-6, and few enough to hide float noise."""
    return round(float(log_odds), 9) + 0.0


@dataclass(frozen=True)
class _Branch:
    condition: Node
    yes: "_Branch | float"
    no: "_Branch | float"
    least_depth: int
    """How deep its CASEs must nest, given that an ELSE can carry on as more WHENs."""


def _branches(nodes: Iterator[int], leaves: Iterator[float], conditions: Sequence[Node]) -> _Branch | float:
    node = next(nodes)
    if node == LEAF:
        return next(leaves)
    yes, no = _branches(nodes, leaves, conditions), _branches(nodes, leaves, conditions)
    shallow, deep = sorted([_least_depth(yes), _least_depth(no)])
    return _Branch(conditions[node], yes, no, max(deep, shallow + 1))


def _least_depth(branch: _Branch | float) -> int:
    return branch.least_depth if isinstance(branch, _Branch) else 0


def _case(branch: _Branch | float, room: int = _DEEPEST_CASE) -> Node:
    whens = []
    while isinstance(branch, _Branch):
        condition, inner, branch = branch.condition.copy(), branch.yes, branch.no
        if _least_depth(inner) >= room:
            condition, inner, branch = negated(condition), branch, inner
        whens.append(exp.If(this=condition, true=_case(inner, room - 1)))
    last = value(float(branch))
    return exp.Case(ifs=whens, default=last) if whens else last
