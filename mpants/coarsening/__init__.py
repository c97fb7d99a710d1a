"""From a problem to smaller and smaller ones."""
