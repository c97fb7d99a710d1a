"""First partitions."""
