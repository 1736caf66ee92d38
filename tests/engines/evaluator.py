"""A DB-API connection to ZetaSQL's reference evaluator, which executes BigQuery's SQL in this process.

It runs queries only, on small tables. It passes on two habits of BigQuery's own driver: `%%` is read as
`%`, and an ARRAY is described by the type of its items.
"""

import datetime
import re
from decimal import Decimal
from functools import cache
from types import SimpleNamespace
from unittest.mock import patch

# DuckDB's type → BigQuery's, where it is not INT64.
KINDS = {"BOOLEAN": "BOOL", "FLOAT": "DOUBLE", "DOUBLE": "DOUBLE", "VARCHAR": "STRING", "DATE": "DATE"}
KINDS |= {"TIMESTAMP": "DATETIME", "DECIMAL": "NUMERIC"}
EPOCH = datetime.date(1970, 1, 1)
# Where a DATETIME keeps its year, month, day, hour, minute and second, and in how many bits.
BITS = [(26, 14), (22, 4), (17, 5), (12, 5), (6, 6), (0, 6)]


@cache
def zetasql():
    """The service, and the language as BigQuery has it."""
    import wasmtime
    from zetasql import types
    from zetasql.core.local_service import ZetaSqlLocalService

    # It comes as WebAssembly, and optimising that takes far longer than these queries do.
    quick = wasmtime.Config()
    quick.cranelift_opt_level, quick.cache = "none", True
    with patch("zetasql.core.wasm_client.Config", lambda: quick):
        service = ZetaSqlLocalService.get_instance()
    language = types.LanguageOptions.maximum_features()
    language.product_mode = types.ProductMode.PRODUCT_EXTERNAL
    wanted = "COLLATION_SUPPORT|ANNOTATION_FRAMEWORK"
    language.enabled_language_features += [f for f in types.LanguageFeature if re.search(wanted, f.name)]
    return service.wasm_client, language.to_proto()


def ask(what, fill):
    from zetasql.core.local_service import local_service_pb2 as messages

    request = getattr(messages, f"{what}Request")()
    fill(request)
    answer = getattr(messages, f"{what.removesuffix('Catalog')}Response")
    return zetasql()[0].call_grpc_func(f"ZetaSqlLocalService_{what}", request, answer)


class Connection:
    def __init__(self):
        self.tables, self._catalogs = {}, {}

    def cursor(self):
        return Cursor(self)

    def evaluate(self, sql):
        catalog = self._catalog(frozenset(self.tables.keys() & re.findall(r"\w+", sql)))

        def fill(request):
            request.sql, request.registered_catalog_id = sql, catalog
            request.options.language_options.CopyFrom(zetasql()[1])

        return ask("EvaluateQuery", fill)

    def analyse(self, sql):
        """Resolve each name, type and function, and run nothing."""
        catalog = self._catalog(frozenset(self.tables))

        def fill(request):
            request.sql_statement, request.registered_catalog_id = sql, catalog
            request.options.language_options.CopyFrom(zetasql()[1])

        ask("Analyze", fill)

    def _catalog(self, names):
        from zetasql import types

        def fill(request):
            request.simple_catalog.builtin_function_options.language_options.CopyFrom(zetasql()[1])
            for name in names:
                columns, rows = self.tables[name]
                table = request.simple_catalog.table.add(name=name)
                for column, type_name in columns.items():
                    kind = table.column.add(name=column).type
                    if type_name.endswith("[]"):
                        kind.type_kind, kind = types.TypeKind.TYPE_ARRAY, kind.array_type.element_type
                    kind.type_kind = types.TypeKind[
                        f"TYPE_{KINDS.get(re.match('[A-Z]+', type_name)[0], 'INT64')}"
                    ]
                content = request.table_content[name].table_data
                content.SetInParent()
                for row in rows:
                    cells = content.row.add().cell
                    for item in row:
                        put(cells.add(), item)

        if names not in self._catalogs:
            self._catalogs[names] = ask("RegisterCatalog", fill).registered_id
        return self._catalogs[names]


class Cursor:
    def __init__(self, connection):
        self.connection, self.description, self._rows = connection, None, []

    def execute(self, sql):
        from zetasql import types

        answer = self.connection.evaluate(sql.replace("%%", "%"))
        self._rows = [tuple(map(read, row.cell)) for row in answer.content.table_data.row]
        self.description, schema = [], []
        for column in answer.prepared.columns:
            is_array = column.type.HasField("array_type")
            kind = (column.type.array_type.element_type if is_array else column.type).type_kind
            self.description.append(
                (column.name, types.TypeKind(kind).name.removeprefix("TYPE_"), *[None] * 5)
            )
            schema.append(SimpleNamespace(name=column.name, mode="REPEATED" if is_array else "NULLABLE"))
        self._query_rows = SimpleNamespace(schema=schema)

    def fetchall(self):
        return self.fetchmany(len(self._rows))

    def fetchmany(self, size):
        taken, self._rows = self._rows[:size], self._rows[size:]
        return taken

    def close(self):
        pass


def put(cell, item):
    if isinstance(item, list):
        cell.array_value.SetInParent()
        for each in item:
            put(cell.array_value.element.add(), each)
    elif isinstance(item, datetime.datetime):
        parts = zip(item.timetuple(), BITS, strict=False)
        cell.datetime_value.bit_field_datetime_seconds = sum(part << shift for part, (shift, _) in parts)
    elif isinstance(item, datetime.date):
        cell.date_value = (item - EPOCH).days
    elif isinstance(item, Decimal):
        cell.numeric_value = int(item.scaleb(9)).to_bytes(16, "little", signed=True)
    elif item is not None:
        field = {bool: "bool", int: "int64", float: "double", str: "string"}[type(item)]
        setattr(cell, f"{field}_value", item)


def read(cell):
    for field, item in cell.ListFields():
        if field.name == "array_value":
            return list(map(read, item.element))
        if field.name == "datetime_value":
            return datetime.datetime(*(item.bit_field_datetime_seconds >> at & 2**n - 1 for at, n in BITS))
        if field.name == "date_value":
            return EPOCH + datetime.timedelta(item)
        if field.name == "numeric_value":
            return Decimal(int.from_bytes(item, "little", signed=True)).scaleb(-9)
        return item
    return None
