"""Cut a mesh into 8 connected parts and draw it, as plate.png in the current folder."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import mpants

here = Path(__file__).parent
result = mpants.partition(here / "plate.graph", 8, connected=True, rounds=20)
print(f"cut {result.cut}, sizes {result.sizes.tolist()}")

figure = Figure(figsize=(8, 5), layout="tight")
axes = figure.add_subplot(aspect="equal")
axes.scatter(*np.loadtxt(here / "plate.xyz").T, c=result.parts, cmap="tab10", s=30)
axes.set_axis_off()
figure.savefig("plate.png")
