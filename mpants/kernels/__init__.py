"""Compiled loops over arrays that the caller allocates. No MPI, files or printing."""
