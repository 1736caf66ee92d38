"""Any public function that returns a Table, as a command."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import sqlscore
from sqlscore.cli.flags import COMMAND, Flag, build, flags_of, only_typed, under
from sqlscore.cli.plotting import is_picture, save_chart
from sqlscore.cli.sources import SOURCE_FLAGS, opened
from sqlscore.cli.terminal import print_frame, say
from sqlscore.database import Names, Table
from sqlscore.errors import SqlscoreError, one_of
from sqlscore.files import is_file_name
from sqlscore.sql import get_dialect

if TYPE_CHECKING:
    import pandas as pd

_RESULT_FLAGS = [
    Flag("format", str, "table", "Print a table, csv or json."),
    Flag("sql", str, None, "Print the query for this dialect, instead of its result."),
    Flag("out", str, None, "Write the result to this file, such as a .csv or a .parquet."),
    Flag("into", str, None, "Write the result to this table, in the database of --db."),
    Flag("replace", bool, False, "Let --into replace a table that exists."),
    Flag("dbt", str, None, "Write the query into this dbt project, as a model over --ref or --source."),
    Flag("ref", Names, None, "With --dbt: the dbt model to read in place of each source."),
    Flag("source", Names, None, "With --dbt: the same for a dbt source, as source_name.table_name."),
    Flag("dbt_name", str, None, "With --dbt: the new model's name. --sql names its dialect."),
]
_CHART = Flag(
    "chart",
    str,
    None,
    "--out draws a chart in a .png, .svg or .html file. This says which: roc, say, or a feature.",
)

Show = Callable[["pd.DataFrame"], None]
"""Prints a result for the eye."""
Action = Callable[[Table, Mapping[str, Any]], None]
"""What to do with a result, given the value of each flag."""


def analysis_command(
    function: Callable[..., Table], show: Show | None = None, extra: tuple[Flag, Action] | None = None
) -> Callable[..., None]:
    """`show` takes the place of the plain table. `extra` is one more flag, and what it does instead."""
    own = flags_of(function)

    def run(values: dict[str, Any]) -> None:
        _check_destination(values)
        with opened(values) as sources:
            if values["into"] and not sources.in_database:
                raise SqlscoreError("--into needs --db, or the table would vanish. For a file, use --out.")
            result = function(**only_typed(sources.arguments(own), values))
            if extra and values[extra[0].name]:
                extra[1](result, values)
            else:
                deliver(result, values, show)

    charts = [_CHART] if hasattr(function, "is_analysis") else []
    shared = [*under("The result", [*_RESULT_FLAGS, *charts]), *SOURCE_FLAGS]
    return build(run, [*own, *(extra[:1] if extra else ()), *shared], function)


def _check_destination(values: Mapping[str, Any]) -> None:
    one_of("--format", values["format"], ("table", "csv", "json"))
    if sum(map(bool, (values["sql"] or values["dbt"], values["out"], values["into"]))) > 1:
        raise SqlscoreError("Give only one of --sql, --out, --into and --dbt.")
    if not values["dbt"] and (values["ref"] or values["source"] or values["dbt_name"]):
        raise SqlscoreError("--ref, --source and --dbt-name go with --dbt, the folder of a dbt project.")
    if values["sql"]:
        get_dialect(values["sql"])
    if values.get("chart") and not is_picture(values["out"]):
        raise SqlscoreError("--chart needs a file to draw it in, such as --out chart.png.")
    if values["out"] and not (is_file_name(values["out"]) or is_picture(values["out"])):
        raise SqlscoreError(f"--out {values['out']} needs a file's ending, such as .csv or .parquet.")
    if values["into"] and is_file_name(values["into"]):
        raise SqlscoreError(f"--into {values['into']} looks like a file. Use --out, or quote the name.")


def deliver(result: Table, values: Mapping[str, Any], show: Show | None = None) -> None:
    if values["dbt"]:
        options = {"ref": values["ref"], "source": values["source"], "dialect": values["sql"]}
        name = values["dbt_name"] or values[COMMAND]
        say(f"Wrote {', '.join(map(str, sqlscore.dbt(result, out=values['dbt'], name=name, **options)))}")
    elif values["sql"]:
        print(result.sql(values["sql"]))
    elif is_picture(values["out"]):
        save_chart(result.chart(values.get("chart")), values["out"])
    elif destination := values["out"] or values["into"]:
        result.write(destination, replace=values["replace"])
        say(f"Wrote {destination}")
    elif show and values["format"] == "table":
        show(result.df())
    elif result.is_summary or values["format"] != "table":
        print_frame(result.df(), values["format"], result.main_columns)
    else:
        _preview(result)


def _preview(rows: Table, most: int = 20) -> None:
    first = rows.head(most + 1)
    print_frame(first.head(most), first=rows.main_columns)
    if len(first) > most:
        say(f"These are the first {most} rows. For all of them use --out, --into or --format csv.")
