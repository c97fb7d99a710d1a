"""`--method paper`."""
