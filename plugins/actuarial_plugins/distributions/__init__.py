"""Families of claim sizes and claim counts."""
