"""Values that lie in one file for each sample."""
