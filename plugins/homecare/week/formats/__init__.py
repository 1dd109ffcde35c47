"""The file formats of a week."""
