"""Which rows a model learnt from: their source, their split and a fingerprint."""

import hashlib
from dataclasses import dataclass, field, replace

import sqlglot
from sqlglot import exp

from sqlscore.database import Table
from sqlscore.database.splitting import Side
from sqlscore.files.reading import FileRelation
from sqlscore.model.scale import Scores
from sqlscore.sql import Query, Relation, UserQuery, get_dialect


@dataclass(frozen=True)
class Origin:
    source: str = field(compare=False)
    """The name of the file or table. A query's text may hold a password, so only its hash is kept."""
    split: tuple[Side, ...]
    fingerprint: str
    """A hash of the goods and bads at each score, which the same rows give on any engine."""
    computed_columns: tuple[str, ...] = field(default=(), compare=False)
    """The columns that the user's query computed, which no table need hold in that form."""

    @classmethod
    def of(cls, table: Table) -> "Origin":
        """It has no fingerprint until the rows are scored."""
        sources = table.query.sources()
        computed = tuple(name for each in sources if isinstance(each, UserQuery) for name in _aliases(each))
        return cls(", ".join(map(_name_of, sources)), table.sides, "", computed)

    def with_scores(self, scores: Scores) -> "Origin":
        """A hash of every value would cost a scan, and would differ between engines."""
        counts = " ".join(f"{goods:.7g}/{bads:.7g}" for _, goods, bads in scores)
        return replace(self, fingerprint=_hashed(counts))


def _name_of(source: Query) -> str:
    if isinstance(source, FileRelation) and len(source.paths) == 1:
        return source.paths[0].name
    if isinstance(source, Relation):
        return ".".join(part.name for part in source.table.parts)
    return f"query {_hashed(getattr(source, 'text', ''))}"


def _aliases(query: UserQuery) -> list[str]:
    try:
        tree = sqlglot.parse_one(query.text, read=get_dialect(query.dialect).name)
    except sqlglot.errors.SqlglotError:
        return []
    return [
        each.alias
        for each in tree.find_all(exp.Alias)
        if each.this.name != each.alias or each.this.key != "column"
    ]


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
