"""Study files and the running of their steps."""
