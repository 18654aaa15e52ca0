"""What goes on around compiling."""

import functools
import gc
import signal
import threading

from numba.core import event

from sweep.errors import notice


@functools.cache
def _say_compiling() -> None:
    notice("Compiling for this machine. Later runs reuse the result.")


class CompileListener(event.Listener):
    """Says that we compile, and holds back a Ctrl-C, which LLVM's callbacks would swallow."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        """Those with kernels of ours."""
        self._depth = 0
        self._is_holding = self._is_interrupted = self._has_frozen = False

    def on_start(self, event: event.Event) -> None:
        self._depth += 1  # Numba compiles in one thread at a time.
        if self._depth > 1 or event.data["dispatcher"].py_func.__module__ not in self.modules:
            return
        _say_compiling()
        # Numba makes so much garbage that looking through all imported objects takes a tenth.
        if not gc.get_freeze_count():
            self._has_frozen = True
            gc.freeze()
        is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if is_default and threading.current_thread() is threading.main_thread():
            self._is_holding, self._is_interrupted = True, False
            signal.signal(signal.SIGINT, lambda *_: setattr(self, "_is_interrupted", True))

    def on_end(self, event: event.Event) -> None:
        self._depth -= 1
        if self._depth:
            return
        if self._has_frozen:
            self._has_frozen = False
            gc.unfreeze()
        if self._is_holding:
            self._is_holding = False
            signal.signal(signal.SIGINT, signal.default_int_handler)
            if self._is_interrupted:
                raise KeyboardInterrupt
