"""Builds that happen on first use, in the user's cache.

The `./fep` launcher imports this before any dependency is installed: standard library only.
"""
