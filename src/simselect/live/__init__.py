"""A procedure on your own simulator, or on a file of its runs."""
