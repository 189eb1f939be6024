"""Phrases that notes and refusals share."""

UNCALCULATED = "#UNCALCULATED"
WARNING = "Warning: "
"""Leads a note that the user must not overlook."""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quoted(cell: object) -> str:
    text = str(cell)
    return f"'{text if len(text) <= 60 else text[:57] + '...'}'"


def rows_named(first_rows: list[int], total: int) -> str:
    """Such as 'row 4' or 'rows 4, 9 and 12 more'."""
    more = f" and {total - len(first_rows):,} more" if total > len(first_rows) else ""
    return f"{'row' if total == 1 else 'rows'} {', '.join(map(str, first_rows))}{more}"
