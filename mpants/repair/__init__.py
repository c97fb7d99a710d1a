"""Ways to bring a partition within its constraints."""
