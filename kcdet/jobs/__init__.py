"""The public functions: each takes a job from its inputs to its output files."""
