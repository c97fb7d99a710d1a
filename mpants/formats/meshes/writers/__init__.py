"""One short writer a format. Each returns the bytes of a `Mesh`."""
