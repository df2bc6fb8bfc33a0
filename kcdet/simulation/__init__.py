"""Synthetic nights with known events."""
