"""Numbers that describe candidates, one file a family."""
