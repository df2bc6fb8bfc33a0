"""Ways to lay out many nights, one file a layout."""
