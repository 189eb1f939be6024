"""Measures of how well a model describes a sample."""
