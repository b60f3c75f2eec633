"""Runs a document function in a child process, so that no file can hang or crash the server.

This bounds time and memory and contains crashes. It is no security boundary: the child runs as
the server's user, though without the server's environment and the secrets in it.
"""

import math
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from repo.documents.remote_file import Lent, Loan, lend
from repo.domain.errors import Unavailable
from repo.domain.messages import message

T = TypeVar("T")

DEFAULT_SECONDS = 30.0
_WAIT_SECONDS = 20.0
_MEGABYTE = 1024 * 1024

# App Engine says how much memory an instance has; the child shares it with the server.
_INSTANCE_MB = int(os.environ.get("GAE_MEMORY_MB") or 0)
MEMORY_MB = min(768, _INSTANCE_MB * 2 // 5) if _INSTANCE_MB else 768
_slots = threading.BoundedSemaphore(1 if _INSTANCE_MB else 2)
_this_thread = threading.local()

_KEPT_VARIABLES = ("PATH", "LD_LIBRARY_PATH", "PYTHONHOME", "SYSTEMROOT", "TMPDIR", "TEMP", "TMP")
_BOOT = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from repo.documents.sandbox import _serve; _serve()"
)
_RETURNED, _RAISED, _EXHAUSTED = range(3)


class SandboxFailure(Exception):
    """The function gave no result for this file. A retry is unlikely to help."""


class OverLimit(SandboxFailure):
    """The function exceeded its time or memory limit."""


class Crashed(SandboxFailure):
    """The function raised an exception, or its process died."""


class Died(Crashed):
    """The process died. C code also does this when a memory allocation fails."""


def run(
    function: Callable[..., T],
    *args: object,
    seconds: float = DEFAULT_SECONDS,
    memory_mb: int = MEMORY_MB,
) -> T:
    """Return `function(*args)` as computed by a fresh process.

    The function must be at the top level of a module that imports little, and its arguments and
    result must be picklable: pass large files as paths or as `Lent`. Raises `OverLimit` or
    `Crashed`, and `Unavailable` when the machine is too busy to start it, which says nothing about
    the file.
    """
    paths = [str(Path(entry).absolute()) for entry in sys.path]
    paths.append(str(Path(__file__).parents[2]))
    with turn(), ExitStack() as loans:
        sent = [loans.enter_context(lend(arg)) if isinstance(arg, Lent) else arg for arg in args]
        request = b"".join(map(pickle.dumps, [paths, (seconds, memory_mb), (function, sent)]))
        descriptors = [arg.descriptor for arg in sent if isinstance(arg, Loan)]
        outcome, value = _ask_child(request, seconds, descriptors)
    if outcome == _EXHAUSTED:
        raise OverLimit(f"It needed more than {memory_mb} MB of memory.")
    if outcome == _RAISED:
        raise Crashed(value)
    return cast(T, value)


@contextmanager
def turn() -> Iterator[None]:
    """Acquire a sandbox slot for this thread (reentrant). Acquire it before copying the file: on
    App Engine a copy takes memory, and waiting threads must not each hold one.
    """
    if getattr(_this_thread, "has_turn", False):
        yield
        return
    if not _slots.acquire(timeout=_WAIT_SECONDS):
        raise _busy()
    _this_thread.has_turn = True
    try:
        yield
    finally:
        _this_thread.has_turn = False
        _slots.release()


def _busy() -> Unavailable:
    return Unavailable(message("The server is busy reading other files. Try again in a moment."))


def _ask_child(request: bytes, seconds: float, descriptors: list[int]) -> tuple[int, Any]:
    environment = {name: os.environ[name] for name in _KEPT_VARIABLES if name in os.environ}
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-X", "utf8", "-c", _BOOT],
            input=request,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
            pass_fds=descriptors,
            timeout=seconds,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise OverLimit(f"It took more than {seconds:g} seconds.") from None
    except OSError as error:
        raise _busy() from error
    if child.returncode in (-signal.SIGINT, -signal.SIGTERM):
        raise _busy()  # The server is being stopped.
    if child.returncode != 0 or not child.stdout:
        raise Died(f"The process ended with status {child.returncode}.")
    return cast(tuple[int, Any], pickle.loads(child.stdout))


def _serve() -> None:
    """The child's entry point. Libraries may print, so stdout is reserved for the result."""
    reply = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    _limit_self(*pickle.load(sys.stdin.buffer))
    try:
        function, args = pickle.load(sys.stdin.buffer)
        answer = pickle.dumps((_RETURNED, function(*args)))
    except MemoryError:
        answer = pickle.dumps((_EXHAUSTED, None))
    except Exception as error:
        answer = pickle.dumps((_RAISED, f"{type(error).__name__}: {error}"[:500]))
    with reply:
        reply.write(answer)


def _limit_self(seconds: float, memory_mb: int) -> None:
    """Set the child's resource limits. Windows has none and macOS ignores the memory limit, but the
    timeout still applies there.
    """
    if sys.platform == "win32":
        return
    import resource

    limits = {
        resource.RLIMIT_AS: memory_mb * _MEGABYTE,
        # Stops an orphaned child if the server is killed before it can enforce the timeout.
        resource.RLIMIT_CPU: math.ceil(seconds) + 5,
        resource.RLIMIT_CORE: 0,
    }
    for name, value in limits.items():
        with suppress(ValueError, OSError):
            resource.setrlimit(name, (value, value))
    with suppress(OSError):
        # If the machine runs out of memory, Linux then ends this process and not the server.
        Path("/proc/self/oom_score_adj").write_text("1000")
