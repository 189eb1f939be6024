"""A year's total loss, and what each treaty of a programme takes of it."""
