"""A tested result, made to read dbt's relations in place of its tables, with all the SQL above them kept."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import sqlglot
from sqlglot import exp
from sqlglot.optimizer.scope import traverse_scope

from sqlscore.database import Table
from sqlscore.errors import SqlscoreError, listing
from sqlscore.notes import collect, note
from sqlscore.sql import Query, Relation, UserQuery, get_dialect
from sqlscore.sql.functions import DUCKDB


class Sources:
    """What each of the `names` of dbt's relations stands for. A user's query is kept, and reads them."""

    def __init__(self, result: Table, names: Sequence[str]) -> None:
        if result.relation is not result.query or (names and not result.query.sources()):
            raise SqlscoreError(
                "Part of this result, such as an exact p-value, is computed in Python, so it cannot be a dbt "
                "model. Write it to a table instead."
            )
        if _hashes_whole_rows(result.query):
            raise SqlscoreError(
                "These rows come from a split with no key, which would choose other rows in dbt. Split "
                "with key=."
            )
        self._query = result.query
        self._tables = {each: _tables(each) for each in result.query.sources()}
        reads = list(dict.fromkeys((each, _name(t)) for each, own in self._tables.items() for t in own))
        self._places = _matched(reads, names)
        for source, name in reads:
            if isinstance(source, UserQuery):
                note(
                    f"Your query is kept, and reads {names[self._places[source, name]]} in place of {name}.",
                    "query_kept",
                )
            elif getattr(source, "notes", ()):
                text = (
                    f"{name} was tidied as it was read. In dbt, {names[self._places[source, name]]} must "
                    "hold it so."
                )
                note(text, "file_tidied", "warning")

    def query(self, relations: Sequence[Relation]) -> Query:
        swap: dict[Query, Query] = {}
        for source, tables in self._tables.items():
            new = {_name(each): relations[self._places[source, _name(each)]] for each in tables}
            swap[source] = (
                _reading(source, tables, new) if isinstance(source, UserQuery) else new.popitem()[1]
            )
        return self._query.reading(swap)


def _matched(reads: Sequence[tuple[Query, str]], names: Sequence[str]) -> dict[tuple[Query, str], int]:
    """In order, unless the user's queries read tables of these names. One read twice may be named once."""
    distinct = list(dict.fromkeys(name for _, name in reads))
    own, given = ([name.rpartition(".")[2].casefold() for name in each] for each in (distinct, names))
    if any(isinstance(each, UserQuery) for each, _ in reads) and sorted(own) == sorted(set(given)):
        return {read: given.index(own[distinct.index(read[1])]) for read in reads}
    if len(names) == len(reads):
        return {read: n for n, read in enumerate(reads)}
    # Files and DataFrames may share a name, and be others.
    stored = not any(isinstance(each, Relation) and (each.reader or each.copy) for each, _ in reads)
    if len(names) == len(distinct) and stored:
        return {read: distinct.index(read[1]) for read in reads}
    raise SqlscoreError(
        f"This query reads {len(reads)} sources ({listing(name for _, name in reads)}): name as many, in "
        f"order, and not {len(names)}."
    )


def _tables(source: Query) -> list[exp.Table]:
    """The stored tables that it reads, in the order of its text."""
    if isinstance(source, Relation):
        return [source.table]
    assert isinstance(source, UserQuery)
    try:
        scopes = traverse_scope(sqlglot.parse_one(source.text, read=get_dialect(source.dialect).name))
    except sqlglot.errors.SqlglotError:
        scopes = []
    found = [each for scope in scopes for each in scope.sources.values() if isinstance(each, exp.Table)]
    tables = [
        each for each in found if all(isinstance(p, exp.Identifier) and "start" in p.meta for p in each.parts)
    ]
    if not tables or any(
        each.find(exp.Literal) and "read" in each.sql().lower() for each in found if each not in tables
    ):
        raise SqlscoreError(
            "These rows come from a query whose tables cannot all be found and given to dbt. Make the "
            "query a dbt model, build it, and use that table here."
        )
    return sorted(
        {each.parts[0].meta["start"]: each for each in tables}.values(),
        key=lambda each: each.parts[0].meta["start"],
    )


def _reading(source: UserQuery, tables: Sequence[exp.Table], new: Mapping[str, Relation]) -> UserQuery:
    """Only the names are replaced, so the rest of the user's text stays as it was tested."""
    text = source.text
    for table in reversed(tables):
        start, last = table.parts[0].meta["start"], table.parts[-1].meta
        own = text[last["start"] : last["end"] + 1]
        alias = "" if table.alias or own.startswith("'") else f" {own}"
        text = f"{text[:start]}{new[_name(table)].table.name}{alias}{text[last['end'] + 1 :]}"
    return replace(source, text=text)


def _name(table: exp.Table) -> str:
    return ".".join(part.name for part in table.parts)


def _hashes_whole_rows(query: Query) -> bool:
    hashed = ".*?".join(map(re.escape, DUCKDB["ROW_HASH"].split("{all}")))
    with collect(quiet=True):
        return bool(re.search(hashed, query.sql("duckdb"), re.DOTALL))
