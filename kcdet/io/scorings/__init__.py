"""Files of stages and marks, one module per format."""
