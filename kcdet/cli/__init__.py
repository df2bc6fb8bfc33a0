"""The command line, whose commands pass their flags to the public functions."""
