"""Make glibc, which keeps freed memory for later, give it back to the system."""

import ctypes
import platform

_M_ARENA_MAX = -8


def share_one_pool() -> None:
    """Otherwise each new thread may get a pool of its own, and up to 64 MB of each never return."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def return_memory() -> None:
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
