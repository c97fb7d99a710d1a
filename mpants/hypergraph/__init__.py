"""Nets: their coarsening, their gains and their minimum cuts. Plain graphs never import this."""
