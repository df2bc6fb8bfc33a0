"""Tuning, cross-validation, transfer and their tracking."""
