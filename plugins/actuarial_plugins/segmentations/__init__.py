"""Rules that divide claims into parts to be fitted separately."""
