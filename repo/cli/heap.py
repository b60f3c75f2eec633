"""Keeping the memory of a long-running command level."""

import ctypes
import platform

_M_ARENA_MAX = -8


def share_between_threads() -> None:
    """Call it before any thread starts.

    glibc gives threads heaps of their own, and each keeps the most that it ever held. As threads
    come and go, every heap gets its turn at the largest piece of work, and the process grows.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
