"""Scores of labels against the data."""
