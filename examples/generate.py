"""Write the bundled example graphs into a folder: python generate.py FOLDER. Needs scipy."""

import sys
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

folder, rng = Path(sys.argv[1]), np.random.default_rng(1)

# queens.col: the squares of a 10 x 10 board, joined where a queen could move.
squares = [(row, column) for row in range(10) for column in range(10)]
moves = [
    f"e {u + 1} {v + 1}\n"
    for (u, (a, b)), (v, (c, d)) in combinations(enumerate(squares), 2)
    if a == c or b == d or abs(a - c) == abs(b - d)
]
(folder / "queens.col").write_text(f"p edge 100 {len(moves)}\n" + "".join(moves))

# plate.graph and plate.xyz: a triangulated plate with two holes.
points = np.mgrid[0:72, 0:44].reshape(2, -1).T + rng.uniform(-0.3, 0.3, (72 * 44, 2))
points[:, 0] += np.round(points[:, 1]) % 2 / 2
for centre, radius in (((20, 24), 10), ((52, 17), 7)):
    points = points[np.hypot(*(points - centre).T) > radius]
neighbours: list[set[int]] = [set() for _ in points]
for triangle in Delaunay(points).simplices.tolist():
    for u, v in combinations(triangle, 2):
        if np.hypot(*(points[u] - points[v])) < 2:
            neighbours[u].add(v + 1)
            neighbours[v].add(u + 1)
rows = "".join(" ".join(map(str, sorted(row))) + "\n" for row in neighbours)
(folder / "plate.graph").write_text(f"{len(points)} {sum(map(len, neighbours)) // 2}\n{rows}")
np.savetxt(folder / "plate.xyz", points, "%.2f")

# services.csv: calls between made-up services, most of them within a team.
teams, roles = (
    ("shop", "billing", "search", "mail"),
    ("api", "db", "cache", "queue", "auth", "jobs"),
)
services = [(team, f"{team}-{role}") for team in teams for role in roles]
calls = [
    f"{one},{other},{rng.integers(20, 90) if team == other_team else rng.integers(1, 30)}\n"
    for (team, one), (other_team, other) in combinations(services, 2)
    if rng.random() < (0.7 if team == other_team else 0.06)
]
(folder / "services.csv").write_text("source,target,weight\n" + "".join(calls))
