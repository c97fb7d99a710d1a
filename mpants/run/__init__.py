"""One run: preparing, the round loop, the exchange, stop rules, saving and the summary."""
