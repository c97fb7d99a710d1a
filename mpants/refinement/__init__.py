"""Ways to lower the cost of a partition."""
