"""The figures of the report, each a list of panels."""
