"""The steps of a run, from a config to stored results."""
