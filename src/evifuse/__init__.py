"""Gene-expression meta-analysis."""
