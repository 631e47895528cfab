"""The checks of `diagnostics`, put into words: what was seen, and what to do about it."""
