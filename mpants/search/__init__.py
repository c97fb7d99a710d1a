"""The methods, which chain the phases."""
