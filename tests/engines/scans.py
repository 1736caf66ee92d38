"""Count how often a table is read, and act as an account that may make no table."""

from collections import Counter
from contextlib import contextmanager
from unittest.mock import patch

import sqlglot
from sqlglot import exp

from sqlscore.database.backends.failures import NotStaged


def reads(sql, table, dialect="duckdb"):
    """A step that is named twice counts twice, since most warehouses run it twice."""
    tree = sqlglot.parse_one(sql, read=dialect)
    steps = Counter({table.lower(): 1})

    def count(node):
        return sum(steps[each.name.lower()] for each in node.find_all(exp.Table))

    for step in tree.ctes:
        steps[step.alias.lower()] = count(step.this)
    tree.set("with_", None)
    return count(tree)


@contextmanager
def counting_scans(db, table, staging=False):
    """Gives a list that ends up with the SQL of each read of `table` in the block."""
    scans, before = [], len(db.queries)
    with patch.object(db.backend, "stage", side_effect=db.backend.stage if staging else NotStaged):
        yield scans
    for run in db.queries[before:]:
        scans += [run.sql] * reads(run.sql, table, db.dialect.name)
