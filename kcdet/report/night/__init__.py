"""The figures and the pages of a results folder."""
