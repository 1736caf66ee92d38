"""Ctrl-C and SIGTERM reach the engine, even while a driver waits in C and Python cannot run a handler."""

import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from sqlscore import output

_SECONDS_TO_STOP = 5


@contextmanager
def cancellable(cancel: Callable[[], object] | None) -> Iterator[None]:
    """On a signal, call `cancel` from another thread, let the driver return, and then act on the signal.

    The connection stays usable, since the driver is not broken off. A second signal does not wait.
    """
    in_main = threading.current_thread() is threading.main_thread()
    handlers = _own_handlers() if cancel and in_main else {}
    if not handlers:
        yield
        return
    received: list[int] = []

    def on_signal(number: int, _: object) -> None:
        received.append(number)
        if len(received) > 1:
            raise KeyboardInterrupt

    # Python's own C handler writes each signal's number to this socket at once.
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    watcher = threading.Thread(target=_watch, args=(receiver, cancel, set(handlers)), daemon=True)
    watcher.start()
    earlier = signal.set_wakeup_fd(sender.fileno(), warn_on_full_buffer=False)
    for number in handlers:
        signal.signal(number, on_signal)
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        signal.set_wakeup_fd(earlier)
        sender.close()
        watcher.join(timeout=5)  # a late cancel must not hit the next query
        if signal.SIGTERM in received:
            signal.raise_signal(signal.SIGTERM)
        if received:
            raise KeyboardInterrupt from None


def _own_handlers() -> dict[int, Any]:
    """The signals that the program does not handle itself."""
    found = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    return {
        number: handler
        for number, handler in found.items()
        if handler is signal.default_int_handler
        or (
            number == signal.SIGTERM
            and (handler is signal.SIG_DFL or getattr(handler, "__module__", "") == output.__name__)
        )
    }


def _watch(receiver: socket.socket, cancel: Callable[[], object], numbers: set[int]) -> None:
    received: set[int] = set()
    deadline = None
    with receiver:
        while True:
            with suppress(TimeoutError):
                signals = receiver.recv(64)
                if not signals:
                    return
                received |= numbers & set(signals)
            if received:
                # Again and again, since the signal may have come before the query reached the engine.
                receiver.settimeout(0.5)
                with suppress(Exception):
                    cancel()
            if signal.SIGTERM in received:
                deadline = deadline or time.monotonic() + _SECONDS_TO_STOP
                if time.monotonic() > deadline:  # the engine does not let go, and the process must still end
                    os.kill(os.getpid(), signal.SIGTERM)
