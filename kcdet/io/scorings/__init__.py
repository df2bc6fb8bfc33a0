"""Files of stages and marks, one file a format."""
