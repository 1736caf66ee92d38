"""The `dbt` command."""

from collections.abc import Callable

from sqlscore.cli.scoring import printing
from sqlscore.deploy import dbt


def command(name: str) -> Callable[..., None]:
    return printing(dbt)
