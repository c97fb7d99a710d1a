"""`--method multilevel`: annealing ants on the boundary of every level of a coarsened graph."""
