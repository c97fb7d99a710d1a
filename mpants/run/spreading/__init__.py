"""A run that begins, and may end, with the graph's rows spread over its members."""
