"""The Python API, exported by the top-level package."""
