"""Vertex separators, and orderings that keep the factor of a sparse matrix small."""
