"""The detector, its recipes and its model file."""
