"""Detection over many nights, and the results folder."""
