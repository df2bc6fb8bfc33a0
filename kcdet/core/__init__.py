"""The types that every other package passes around. Nothing here touches a file."""
