"""Sparing the memory allocator needless work."""

from functools import cache


@cache
def reuse_freed_memory() -> None:
    """Once a block this large has been freed, glibc reuses smaller ones instead of mapping each anew."""
    bytes(30 << 20)
