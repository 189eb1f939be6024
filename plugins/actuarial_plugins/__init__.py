"""The built-in plugins. Every module under this package is loaded: adding one is adding a file."""
