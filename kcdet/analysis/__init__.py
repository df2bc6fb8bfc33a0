"""What a study computes from events and hypnograms."""
