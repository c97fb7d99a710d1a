"""Compiling, array types and random numbers."""
