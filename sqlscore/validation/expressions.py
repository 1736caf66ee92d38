"""An option that takes a column's name, or an expression in the engine's own SQL."""

import re
from dataclasses import dataclass

from sqlglot import exp

from sqlscore.database import Column, Table
from sqlscore.errors import SqlscoreError
from sqlscore.sql import Node, user_sql


@dataclass(frozen=True, kw_only=True)
class Expression(Column):
    """Its name is its text."""

    dialect: str

    @property
    def node(self) -> Node:
        return user_sql(self.name, self.dialect)


def read_expression(table: Table, text: str, option: str) -> Column:
    """A single word is a name, so a mistake in it gets the nearest names."""
    if table.find(text) or re.fullmatch(r"\w*", str(text)):
        return table.column(text)
    dialect = table.db.dialect.name
    named = exp.alias_(user_sql(text, dialect), "item")
    try:
        (found,) = table.derive("database/columns", columns=[named]).schema
    except SqlscoreError as error:
        raise SqlscoreError(
            f"{option}={text!r} is neither a column nor an expression that runs. {error}"
        ) from error
    return Expression(text, found.kind, dialect=dialect)
