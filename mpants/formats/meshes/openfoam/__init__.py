"""OpenFOAM's cases, which list faces and not cells."""
