"""The commands that build a model, hold rows out, and write the model's folder."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import sqlscore
from sqlscore.cli.flags import Flag, build, flags_of, only_typed, under
from sqlscore.cli.sources import SOURCE_FLAGS, Sources, opened
from sqlscore.cli.terminal import print_part, print_rows, say
from sqlscore.database import Names, Table, as_list
from sqlscore.errors import SqlscoreError
from sqlscore.model.storage import FILE_NAME
from sqlscore.notes import note, progress
from sqlscore.output import mark_input, write_text
from sqlscore.reporting.document import Report
from sqlscore.reporting.samples import DEVELOPMENT, HELD_OUT
from sqlscore.reporting.study import Study
from sqlscore.scorecard.config.holdout import hold_out
from sqlscore.scorecard.config.reading import holdouts_in
from sqlscore.wording import adjective

_FLAGS = [
    Flag("out", str, ..., "The folder for model.json, scorecard.sql and the report."),
    Flag("holdout", float, None, "Hold out this share of the rows, such as 0.3."),
    Flag("key", Names, None, "The column to hash for --holdout. Rows with one key stay together."),
    Flag("period", str, None, "With --at, hold out the later rows by this column."),
    Flag("at", str, None, "The first month to hold out."),
    Flag("test", str, None, "A second source, to validate on."),
    Flag("report", bool, True, "Write report.html."),
]
_MOST_LEFT_OUT = 30
_FIGURES = ["sample", "rows", "bads", "gini", "gini_low", "gini_high", "auc", "ks"]


def command(name: str) -> Callable[..., None]:
    function = getattr(sqlscore, name)
    own = flags_of(function)

    def run(values: dict[str, Any]) -> None:
        with opened(values) as sources:
            config = Path(values["config"]).expanduser() if values.get("config") else None
            if config:
                mark_input(config)
            arguments, held_out = _arguments(sources.arguments(own), values)
            if config and not held_out and (holdouts := holdouts_in(config)):
                arguments["table"], held_out = hold_out(arguments["table"], holdouts)
                values = values | holdouts[-1] | {"holdout": holdouts[-1].get("share")}
                note(f"Rows are held out as the [[holdout]] table of {config} says.", "holdout_kept")
            model = function(**arguments)
            failed = {}
            if values["test"]:
                try:
                    held_out = sources.open(values["test"], model.inputs)
                except SqlscoreError as error:
                    failed[HELD_OUT] = error
            tables = {DEVELOPMENT: arguments["table"]} | ({HELD_OUT: held_out} if held_out else {})
            source = _source_name(sources, values)
            study = Study(model, tables, source, values["period"], split=_split_flags(values), failed=failed)
            files = write_folder(study, Path(values["out"]).expanduser(), values["report"], config)
            show_model(study)
            say(f"Wrote {', '.join(map(str, files))}")
        for sample, cause in study.failed.items():
            raise SqlscoreError(
                f"The model is saved, but the {adjective(sample)} rows could not be evaluated. {cause}"
            )

    return build(run, [*own, *under("The folder and the held-out rows", _FLAGS), *SOURCE_FLAGS], function)


def write_folder(study: Study, folder: Path, report: bool = True, config: Path | None = None) -> list[Path]:
    """The model first, so that nothing later can lose it. `config` is the file that the fit has read."""
    if study.prefix:
        text = (
            f"The source has a column score or pd, so the SQL adds {study.prefix}score and {study.prefix}pd."
        )
        note(text, "prefix")
    files = [folder / FILE_NAME, folder / "scorecard.sql"]
    study.model.save(files[0])
    write_text(files[1], study.sql)
    toml, page = folder / "config.toml", folder / "report.html"
    if written := getattr(study.model, "config", None):
        if config and toml.exists() and toml.samefile(config):
            note(f"{toml} is left as you wrote it. What this fit did is in config.fitted.toml.", "kept_file")
            toml = folder / "config.fitted.toml"
        if not (config and toml.exists() and toml.samefile(config)):
            write_text(toml, written)
            files.append(toml)
    elif toml.exists():
        note(f"{toml} is from an earlier run, and does not describe this model.", "stale_file", "warning")
    if report:
        progress("Writing the report")
        Report(study).save(page)
        files.append(page)
    elif page.exists():
        note(f"{page} is from an earlier run, and may not describe this model.", "stale_file", "warning")
    return files


def show_model(study: Study) -> None:
    for title, frame in study.model_tables.items():
        print(f"{title}\n")
        print_part(frame)
        print()
    if left_out := study.model.development.left_out:
        print("Left out\n")
        print_rows(
            ["feature", "reason"], [(e.feature, e.reason) for e in left_out[:_MOST_LEFT_OUT]], widest=90
        )
        rest = len(left_out) - _MOST_LEFT_OUT
        print(f"and {rest:,} more, in {FILE_NAME}\n" if rest > 0 else "")
    if study.gain is not None:
        print("Gain over one model for all segments\n")
        print_part(study.gain)
        print()
    for sample in study.others:
        if sample not in study.labelled:
            note(
                f"The {adjective(sample.name)} rows lack goods or bads, so they have no Gini.",
                "one_outcome",
                "warning",
            )
    print("Performance\n")
    print_part(study.performance[_FIGURES])


def _arguments(given: dict[str, Any], values: Mapping[str, Any]) -> tuple[dict[str, Any], Table | None]:
    """The function's arguments, with only the development side of its sources, and the held-out rows."""
    arguments = only_typed(given, values)
    if values["key"] and "key" not in given and values["holdout"] is None and values["period"] is None:
        raise SqlscoreError("--key says how to hold rows out. Add --holdout 0.3, or use --exclude.")
    arguments["table"], held_out = _split(given["table"], values)
    if given.get("rejects") is not None:
        arguments["rejects"], _ = _split(given["rejects"], values)
    if "exclude" in given and (keys := [*as_list(values["key"]), *as_list(values["period"])]):
        arguments["exclude"] = [*as_list(given["exclude"]), *keys]
    return arguments, held_out


def _split(table: Table, values: Mapping[str, Any]) -> tuple[Table, Table | None]:
    ways = [name for name in ("holdout", "period", "test") if values[name] is not None]
    if len(ways) > 1:
        raise SqlscoreError(f"Give only one of --{' and --'.join(ways)}.")
    if (values["period"] is None) != (values["at"] is None):
        raise SqlscoreError("--period and --at go together, as in --period month --at 2024-07.")
    if ways == ["holdout"]:
        return table.split(values["holdout"], key=values["key"])
    if ways == ["period"]:
        return table.split(period=values["period"], at=values["at"], key=values["key"])
    return table, None


def _split_flags(values: Mapping[str, Any]) -> dict[str, Any]:
    """A condition may name customers, so the report says only that there was one."""
    flags = {name: values[name] for name in ("holdout", "key", "period", "at") if values[name] is not None}
    return flags | ({"where": "a condition, not shown"} if values["where"] else {})


def _source_name(sources: Sources, values: Mapping[str, Any]) -> str:
    """The source's own name if it is a table, or else a plain name to replace."""
    source = values["table"]
    return "applications" if sources.is_file(source) or any(map(str.isspace, source)) else source
