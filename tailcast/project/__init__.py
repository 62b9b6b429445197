"""A project folder: its paths, its parameters and the running of its stages."""
