"""Methods of finding a year's total."""
