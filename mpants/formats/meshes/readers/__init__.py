"""One short reader a format. Each returns a `Mesh`."""
