"""Files, queries and data frames in; one clean table of claims out."""

from actuarial_engine.intake.options import ImportOptions
from actuarial_engine.intake.reading import read_columns, read_file, read_query

__all__ = ["ImportOptions", "read_columns", "read_file", "read_query"]
