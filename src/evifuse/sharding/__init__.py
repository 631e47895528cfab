"""Multiple testing from summaries that add up across shards: pure functions of arrays."""
