"""Keep the queries that tests run on DuckDB, printed for the dialects that no test can run.

A query is kept when it holds a line of a template that no earlier one did. With SQLSCORE_RECORD set to a
folder, a whole test run is recorded there, and `test_printed.py` can then check every template.
"""

import json
import re
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest

from sqlscore import SqlscoreError
from sqlscore.database import Database
from sqlscore.notes import collect
from sqlscore.sql import Relation, printing, query, templates

PRINTED = ["snowflake", "bigquery", "databricks", "redshift", "tsql", "oracle"]
# These only ever run on DuckDB.
LOCAL = ("files/", "demo/")
FOLDER = Path(templates._environment().loader.searchpath[0])
LONGEST = 60_000


def all_templates():
    names = {path.relative_to(FOLDER).as_posix() for path in FOLDER.rglob("*.sql")}
    return {name for name in names if not name.startswith(LOCAL)}


class Recorder:
    def __init__(self, folder):
        self.folder, self.seen = Path(folder), set()
        self.renderings = {}  # what a rendering used → its number, which its tree carries
        self.loaded, self.text, self.printed = [], "", set()

    def install(self, patch):
        environment = templates._environment()
        load, parse, print_tree, run = (
            environment.get_template,
            templates.parse,
            printing.Printer.print,
            Database._run,
        )
        render = environment.template_class.render

        def loading(name, *rest):
            self.loaded.append(name)
            return load(name, *rest)

        def rendering(template, *arguments, **parameters):
            self.text = render(template, *arguments, **parameters)
            return self.text

        def parsing(name, parameters):
            outer, self.loaded = self.loaded, []
            tree, slots = parse(name, parameters)
            lines = {
                f"{name}: {line.strip()[:80]}" for line in set(re.sub(r"\d+", "", self.text).splitlines())
            }
            used, self.loaded = frozenset({*self.loaded, *lines}), outer
            outer.extend(used)  # an expression that is only a slot has no node to carry its number
            if not name.startswith("written_"):
                tree.meta["rendering"] = self.renderings.setdefault(used, len(self.renderings) + 1)
            return tree, slots

        def printing_tree(printer, tree):
            self.printed.update(node.meta_get("rendering") for node in tree.walk())
            return print_tree(printer, tree)

        def running(db, ran, *rest):
            self.printed = set()
            result = run(db, ran, *rest)
            if db.dialect.name == "duckdb" and len(db.queries[-1].sql) < LONGEST:
                self.consider(db, ran)
            return result

        patch.setattr(environment, "get_template", loading)
        patch.setattr(environment.template_class, "render", rendering)
        patch.setattr(templates, "parse", parsing)
        patch.setattr(query, "parse", parsing)
        patch.setattr(printing.Printer, "print", printing_tree)
        patch.setattr(Database, "_run", running)

    def consider(self, db, ran):
        used = {each for parts, number in self.renderings.items() if number in self.printed for each in parts}
        if used <= self.seen or getattr(ran, "name", "").startswith("written_"):
            return
        if any(each.startswith(LOCAL) for each in used):
            return
        sources = {f"stored_{number}": source for number, source in enumerate(ran.sources())}
        plain, texts = (
            ran.reading({source: Relation.parse(name, "duckdb") for name, source in sources.items()}),
            {},
        )
        with collect(quiet=True) as holds_users_sql:
            for dialect in PRINTED:
                try:
                    texts[dialect] = plain.sql(dialect)
                except SqlscoreError as error:
                    texts[dialect] = f"REFUSED {error}"
        if not holds_users_sql:
            self.seen |= used
            tables = {name: {c.name: c.kind for c in db.describe(each)} for name, each in sources.items()}
            kept = {
                "name": getattr(ran, "name", ""),
                "used": sorted(used),
                "tables": tables,
                "sql": texts,
            }
            (self.folder / f"{uuid.uuid4().hex}.json").write_text(json.dumps(kept))


@contextmanager
def recording(folder):
    Path(folder).mkdir(parents=True, exist_ok=True)
    with pytest.MonkeyPatch.context() as patch:
        Recorder(folder).install(patch)
        yield


def recorded(folder):
    """The recorded queries, shortest first, without those that add nothing to shorter ones."""
    queries = [json.loads(path.read_text()) for path in Path(folder).glob("*.json")]
    kept, seen = [], set()
    for each in sorted(queries, key=lambda each: (len(each["sql"]["redshift"]), each["name"])):
        if not seen.issuperset(each["used"]):
            seen.update(each["used"])
            kept.append(each)
    return kept
