"""The ranks: the round loop, the exchange, stop rules and checkpoints. All of the MPI is here."""
