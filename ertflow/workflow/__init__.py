"""Whole jobs: the steps below chained together, with their results saved and loaded."""
