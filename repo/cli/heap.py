"""Limits glibc to one malloc arena, so that a long-running command's memory does not grow."""

import ctypes
import platform

_M_ARENA_MAX = -8


def share_between_threads() -> None:
    """Make all threads share one heap. Call it before any thread starts.

    glibc gives each thread its own heap (arena), which never shrinks below its peak. As threads
    come and go, every heap eventually handles the largest task, and the process grows.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
