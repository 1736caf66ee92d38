"""What sqlscore tells the user beside its results, through the `sqlscore` logger.

A note is logged as a warning, so it reaches standard error with no set-up. Progress is logged as
information, which the command line shows.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, Self

Severity = Literal["info", "warning", "serious"]
"""`info` says what was decided. `warning` casts doubt on a result. `serious`: it is likely wrong."""


class Note(str):
    """A note's text, with what a program needs in order to act on it."""

    code: str
    """The kind of note, such as `few_bads`. It stays the same when the wording changes."""
    severity: Severity
    """`info`, `warning` or `serious`."""
    column: str | None
    """The column that it is about, if it is about one."""

    def __new__(
        cls, text: str, code: str = "other", severity: Severity = "info", column: str | None = None
    ) -> Self:
        made = super().__new__(cls, text)
        made.code, made.severity, made.column = code, severity, column
        made.anonymous = text
        return made

    # The rest is for sqlscore itself.

    anonymous: str
    """The text without the account that it gives as an example. A report may name none."""

    def with_example(self, text: str) -> "Note":
        """The same note in words that name an account."""
        made = self.reworded(text)
        made.anonymous = self.anonymous
        return made

    def reworded(self, text: str) -> "Note":
        """The same note in other words, such as with its segment's name before it."""
        return Note(text, self.code, self.severity, self.column)


logger = logging.getLogger("sqlscore")
_collectors: ContextVar[tuple[tuple[list[Note], bool], ...]] = ContextVar("collectors", default=())


def note(text: str, code: str = "other", severity: Severity = "info", column: str | None = None) -> None:
    """Say something that the user must know in order to trust a result."""
    repeat(Note(text, code, severity, column))


def repeat(message: Note) -> None:
    """Say a note that was gathered before."""
    for notes, quiet in reversed(_collectors.get()):
        if message in notes:
            return
        notes.append(message)
        if quiet:
            return
    logger.warning(message)


def progress(message: str) -> None:
    """Say which step of a long job is starting."""
    logger.info(message)


@contextmanager
def collect(quiet: bool = False) -> Iterator[list[Note]]:
    """Gather the notes of a block, each once. With `quiet` they go no further."""
    notes: list[Note] = []
    token = _collectors.set((*_collectors.get(), (notes, quiet)))
    try:
        yield notes
    finally:
        _collectors.reset(token)
