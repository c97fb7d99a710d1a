"""Worlds of ranks, teams, launchers and shared arrays: all of the MPI."""
