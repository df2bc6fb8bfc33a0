"""The version of kcdet."""

__version__ = "0.1.0"
