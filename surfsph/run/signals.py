"""Turns Ctrl-C, SIGTERM and SIGHUP into a request that a loop answers between steps."""

import signal
import threading
import time
from typing import Any, Self

_SAME_REQUEST_WITHIN = 1.0  # seconds


class StopRequest:
    """Catches the signals to stop, within its `with` block.

    A further signal, a second or more after the first, has its usual effect: it is the way out of a step
    that hangs. Sooner than that it is taken for the same request, since wrappers often pass a signal on
    twice.

    Attributes:
        signal: the number of the first such signal, or 0 until one comes.
    """

    def __init__(self) -> None:
        self.signal = 0
        self._received_at = 0.0
        self._usual_handlers: dict[int, Any] = {}

    @property
    def name(self) -> str:
        """The signal as the user knows it."""
        return "Ctrl-C" if self.signal == signal.SIGINT else signal.Signals(self.signal).name

    def __enter__(self) -> Self:
        if threading.current_thread() is not threading.main_thread():  # No other may set handlers.
            return self
        numbers = [signal.SIGINT, signal.SIGTERM]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # Under nohup it must stay ignored.
            numbers.append(signal.SIGHUP)
        for number in numbers:
            self._usual_handlers[number] = signal.signal(number, self._receive)
        return self

    def __exit__(self, *exception: object) -> None:
        self._restore_handlers()

    def _restore_handlers(self) -> None:
        while self._usual_handlers:
            number, handler = self._usual_handlers.popitem()
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _receive(self, number: int, frame: object) -> None:
        if not self.signal:
            self._received_at = time.monotonic()
            self.signal = number
        elif time.monotonic() - self._received_at >= _SAME_REQUEST_WITHIN:
            self._restore_handlers()
            signal.raise_signal(number)
