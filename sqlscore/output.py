"""Output files that appear whole or not at all and never over an input, and scratch that never stays."""

import errno
import os
import secrets
import shutil
import signal
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from sqlscore.errors import SqlscoreError

_inputs: ContextVar[list[Path] | None] = ContextVar("inputs", default=None)
_STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_cleanups: dict[object, tuple[int, Callable[[], object]]] = {}


def on_stop(cleanup: Callable[[], object]) -> Callable[[], object]:
    """Run `cleanup` if the process is told to end, which skips every `finally`. The result calls that off.

    A program that handles the signal itself is left to do so.
    """
    if threading.current_thread() is threading.main_thread():
        for number in _STOPS:
            if signal.getsignal(number) is signal.SIG_DFL:
                signal.signal(number, _stop)
    key = object()
    _cleanups[key] = (os.getpid(), cleanup)
    return lambda: _cleanups.pop(key, None)


def _stop(number: int, _: object) -> None:
    signal.signal(number, signal.SIG_DFL)
    for process, cleanup in reversed(list(_cleanups.values())):
        if process == os.getpid():  # a forked worker must leave its parent's things alone
            with suppress(Exception):
                cleanup()
    signal.raise_signal(number)
    os._exit(128 + number)  # a container's first process outlives the signal


class ScratchFolder:
    """A private temporary folder. It goes with `remove`, its block, its last reference or the process."""

    def __init__(self) -> None:
        with in_temporary_folder():
            self.path = path = Path(tempfile.gettempdir(), f"sqlscore_{secrets.token_hex(8)}")
            process = os.getpid()

            def remove() -> None:
                if process == os.getpid():
                    shutil.rmtree(path, ignore_errors=True)
                call_off()

            call_off = on_stop(remove)
            self.remove = weakref.finalize(self, remove)
            path.mkdir(mode=0o700)

    def __enter__(self) -> Path:
        return self.path

    def __exit__(self, *exception: object) -> None:
        self.remove()


@contextmanager
def in_temporary_folder() -> Iterator[None]:
    """A lack of room in the block is blamed on the temporary folder, and not on the user's file."""
    try:
        yield
    except OSError as error:
        if not _is_full(error) and "No usable temporary" not in str(error):
            raise
        raise SqlscoreError(
            f"Cannot write in the temporary folder {tempfile.tempdir or ''}: {error.strerror}. "
            "Free some disk space, or set TMPDIR to another folder."
        ) from error


def _is_full(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """No file that is read in the block can be written in it."""
    token = _inputs.set([])
    try:
        yield
    finally:
        _inputs.reset(token)


def mark_input(path: Path) -> None:
    if (inputs := _inputs.get()) is not None:
        inputs.append(path)


@contextmanager
def whole_file(path: str | os.PathLike[str], inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it into place if the block succeeds.

    `path` must be none of `inputs`, under any name. If it is a link, the file that it points to is written.
    """
    if "\0" in os.fspath(path):
        raise SqlscoreError(f"{path!r} cannot be used as a file's name.")
    final = Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (Path's raises on an unknown ~name)
    scratch = final.parent / f".{secrets.token_hex(4)}.{final.name[-50:]}"
    call_off = on_stop(scratch.unlink)
    try:
        if final.exists():
            _check_replaceable(path, final, [*inputs, *(_inputs.get() or [])])
        final.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
        if final.exists():
            shutil.copymode(final, scratch)
        yield scratch
        scratch.replace(final)
    except OSError as error:
        cause = (
            "part of its path is a file" if isinstance(error, FileExistsError) else error.strerror or error
        )
        way = (
            "Free some disk space, or choose another place"
            if _is_full(error)
            else "Choose a place you can write to"
        )
        raise SqlscoreError(f"Cannot write {path}: {cause}. {way}.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()
        call_off()


def _check_replaceable(name: object, path: Path, inputs: Iterable[Path]) -> None:
    if not path.is_file():
        raise SqlscoreError(
            f"Cannot write {name}: it is a {'folder' if path.is_dir() else 'device'}. Give a file's name."
        )
    if any(each.exists() and each.samefile(path) for each in inputs):
        raise SqlscoreError(f"Cannot write {name}: it is an input, and would be lost. Choose another name.")
    if not os.access(path, os.W_OK):
        raise SqlscoreError(f"Cannot write {name}: it is read-only. Choose another name.")


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with whole_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
