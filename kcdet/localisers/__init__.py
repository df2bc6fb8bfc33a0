"""Methods that propose candidate events, one file a method."""
