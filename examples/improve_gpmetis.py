"""Improve a partition from gpmetis: python improve_gpmetis.py [GRAPH PARTITION].

The bundled plate.gpmetis is what `gpmetis plate.graph 8` wrote.
"""

import sys
from pathlib import Path

import mpants

here = Path(__file__).parent
graph_file, partition_file = sys.argv[1:] or (here / "plate.graph", here / "plate.gpmetis")
graph = mpants.read(graph_file)

before = mpants.evaluate(graph, partition_file)
# gpmetis allows 3% by default; under the same rule, the result cannot be worse.
after = mpants.partition(graph, before.k, initial=partition_file, imbalance=0.03, rounds=20)
print(f"gpmetis cut {before.cut}, mpants cut {after.cut}")
