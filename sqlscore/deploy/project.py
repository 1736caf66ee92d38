"""A dbt project's folders, and writing there without touching anyone else's file."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import yaml

from sqlscore.errors import SqlscoreError
from sqlscore.notes import note
from sqlscore.output import write_text

STAMP = "Written by sqlscore, which replaces this file when it runs again."


@dataclass(frozen=True)
class Project:
    models: Path
    macros: Path

    @classmethod
    def at(cls, folder: str | os.PathLike[str]) -> "Project":
        root = Path(folder).expanduser()
        file = root / "dbt_project.yml"
        if not file.exists():
            note(
                f"{root} has no dbt_project.yml. Copy its models and macros folders into your project.",
                "no_dbt_project",
            )
            return cls(root / "models", root / "macros")
        try:
            settings = yaml.safe_load(file.read_bytes())
            paths = [(settings.get(f"{kind}-paths") or [f"{kind}s"])[0] for kind in ("model", "macro")]
            return cls(root / paths[0], root / paths[1])
        except (OSError, yaml.YAMLError, AttributeError, LookupError, TypeError) as error:
            raise SqlscoreError(f"Cannot read model-paths and macro-paths from {file}: {error}") from error

    def write(self, files: Mapping[Path, str]) -> list[Path]:
        """Nothing is written if one of the files, or a model of the same name, is someone else's."""
        for path in files:
            namesakes = (
                self.models.rglob(path.name) if path.suffix == ".sql" and self.models in path.parents else []
            )
            for found in {path, *namesakes}:
                if found.exists() and (found != path or not _is_ours(found)):
                    raise SqlscoreError(f"{found} is in the way. Move it, or choose another name.")
        for path, text in files.items():
            head = f"# {STAMP}" if path.suffix == ".yml" else f"{{# {STAMP} #}}"
            write_text(path, f"{head}\n{text.rstrip()}\n")
        return list(files)


def _is_ours(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return STAMP.encode() in file.readline(200)
    except OSError:
        return False
