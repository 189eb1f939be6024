"""Conformance checks for plugins, for an author's own tests. `actuarial plugins check` runs the same ones."""

from actuarial_engine.testing.running import assert_conforms, check_names, check_plugin

__all__ = ["assert_conforms", "check_names", "check_plugin"]
