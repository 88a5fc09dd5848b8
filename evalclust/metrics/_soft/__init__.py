"""Scores of memberships, calibration among them."""
