"""Sleep stages from the signal."""
