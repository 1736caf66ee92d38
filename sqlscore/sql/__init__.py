"""Template → sqlglot tree → dialect text."""

from sqlscore.sql.columns import NUMBERS, Column, Kind, Trait
from sqlscore.sql.dialects import DIALECTS, Dialect, get_dialect
from sqlscore.sql.nodes import Node, Value, call, cast, column, commented, exact, flag, user_sql, value
from sqlscore.sql.printing import print_node
from sqlscore.sql.query import Live, Query, Relation, UserQuery, literal_rows, template
from sqlscore.sql.templates import expression
