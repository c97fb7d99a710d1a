"""Separator, title, header, columns and labels, once for all tables."""
