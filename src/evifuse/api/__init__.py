"""The functions exported as `evifuse.<name>`, for notebooks and scripts."""
