"""Stored runs as people read them: terminal tables, HTML and Excel."""
