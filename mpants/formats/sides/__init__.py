"""What goes beside a graph: partitions, fixed vertices, groups, shares and vertices."""
