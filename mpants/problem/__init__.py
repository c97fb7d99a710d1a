"""The kernels' view: integer weights, bounds, costs and loads."""
