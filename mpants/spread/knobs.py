import os

T = lambda name, value: float(os.environ.get(name, value))
