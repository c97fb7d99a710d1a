"""`--method colony`."""
