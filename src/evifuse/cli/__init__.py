"""The `evifuse` command."""
