"""The graph, the options, the balance rule and the recount, in the user's order and units."""
