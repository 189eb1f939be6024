"""The starter files that `actuarial plugins new` writes."""
