"""How long work runs: progress bars and worker processes."""
