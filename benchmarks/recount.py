"""Read unweighted benchmark graphs and recount partitions with none of the product's code."""

import lzma
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

SUFFIXES = (".col.b", ".col", ".graph")


@dataclass(frozen=True)
class Instance:
    """A graph as its distinct edges, one row each, smaller end first."""

    name: str
    vertices: int
    edges: NDArray[np.int64]

    def recount(self, parts: NDArray[np.int64], k: int) -> tuple[int, int, int]:
        """Return the cut and the sizes of the smallest and the largest part."""
        sizes = np.bincount(parts, minlength=k)
        if len(parts) != self.vertices or len(sizes) != k:
            raise ValueError(f"{self.name}: not a partition into {k} parts")
        ends = parts[self.edges]
        return int((ends[:, 0] != ends[:, 1]).sum()), int(sizes.min()), int(sizes.max())

    def arcs(self) -> NDArray[np.int64]:
        """Return each edge in both directions."""
        return np.concatenate([self.edges, self.edges[:, ::-1]])

    def cut(self, parts: NDArray[np.int64]) -> int:
        """Count the edges between parts."""
        return int(np.count_nonzero(np.diff(parts[self.edges])))

    def volume(self, parts: NDArray[np.int64]) -> int:
        """Count, for each vertex, the other parts that hold a neighbour."""
        tails, heads = self.arcs().T
        crossing = parts[tails] != parts[heads]
        return len(np.unique(parts[heads[crossing]] * self.vertices + tails[crossing]))

    def machine_cost(
        self, parts: NDArray[np.int64], hierarchy: Sequence[int], distances: Sequence[int]
    ) -> int:
        """Add up, each edge once, the distance at the outermost level where its ends differ."""
        ends, costs = parts[self.edges], np.zeros(len(self.edges), np.int64)
        for level, distance in enumerate(distances):
            units = ends // math.prod(hierarchy[:level])
            costs[units[:, 0] != units[:, 1]] = distance
        return int(costs.sum())

    def excess(self, parts: NDArray[np.int64], k: int, weights: NDArray | None = None) -> float:
        """Return the worst part's share above ceil(total / k), over all columns of weights."""
        self.recount(parts, k)
        columns = np.ones((1, self.vertices)) if weights is None else weights.T
        return max(np.bincount(parts, one).max() / math.ceil(one.sum() / k) for one in columns) - 1

    def write_metis(self, path: Path, weights: NDArray | None = None) -> None:
        """Write the format that every peer reads. Weights have a row for each vertex."""
        arcs = self.arcs()
        heads = arcs[np.argsort(arcs[:, 0], kind="stable"), 1] + 1
        stops = np.cumsum(np.bincount(arcs[:, 0], minlength=self.vertices)).tolist()
        layout = "" if weights is None else f" 010 {weights.shape[1]}"
        leading = [[]] * self.vertices if weights is None else weights.tolist()
        with path.open("w") as file:
            file.write(f"{self.vertices} {len(self.edges)}{layout}\n")
            for own, start, stop in zip(leading, [0, *stops], stops, strict=False):
                file.write(" ".join(map(str, own + heads[start:stop].tolist())) + "\n")


def from_pairs(name: str, vertices: int, tails: NDArray, heads: NDArray) -> Instance:
    """Drop loops and repeats."""
    low, high = np.minimum(tails, heads).astype(np.int64), np.maximum(tails, heads)
    codes = np.sort((low * vertices + high)[low < high])
    codes = codes[np.diff(codes, prepend=-1) > 0]
    return Instance(name, vertices, np.stack([codes // vertices, codes % vertices], axis=1))


def name_of(path: Path) -> str:
    """Return the file's name without its format's suffix."""
    name = path.name.removesuffix(".xz")
    return next(name.removesuffix(end) for end in SUFFIXES if name.endswith(end))


def load(path: Path) -> Instance:
    """Read a METIS or DIMACS file, plain or packed with xz."""
    data = path.read_bytes()
    if path.suffix == ".xz":
        data, path = lzma.decompress(data), path.with_suffix("")
    if path.suffix == ".graph":
        lines = [line for line in data.splitlines() if line[:1] != b"%"]
        vertices, _, *layout = map(int, lines[0].split())
        if any(layout[:1]):
            raise SystemExit(f"{path} has weights; the benchmarks take unweighted graphs")
        body = lines[1 : vertices + 1]
        tails = np.repeat(np.arange(len(body)), [len(line.split()) for line in body])
        heads = np.fromstring(b" ".join(body).decode(), np.int64, sep=" ") - 1
        return from_pairs(name_of(path), vertices, tails, heads)
    vertices = int((b"\n" + data).partition(b"\np ")[2].split(maxsplit=2)[1])
    if path.suffix == ".b":
        preamble, _, rest = data.partition(b"\n")
        bits = np.flatnonzero(np.unpackbits(np.frombuffer(rest[int(preamble) :], np.uint8)))
        starts = 8 * np.cumsum([0, *(np.arange(vertices) // 8 + 1)])
        tails = np.searchsorted(starts, bits, side="right") - 1
        return from_pairs(name_of(path), vertices, tails, bits - starts[tails])
    listed = b" ".join(line[1:] for line in data.splitlines() if line[:1] == b"e")
    ends = np.fromstring(listed.decode(), np.int64, sep=" ") - 1
    return from_pairs(name_of(path), vertices, ends[0::2], ends[1::2])
