"""Recordings, one module per format."""
