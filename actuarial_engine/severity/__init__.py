"""Claim sizes: estimation, testing, selection and tail evidence."""
