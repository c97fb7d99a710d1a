"""Read unweighted benchmark graphs and recount partitions with none of the product's code."""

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

    def write_metis(self, path: Path) -> None:
        """Write the format that every peer reads."""
        arcs = np.concatenate([self.edges, self.edges[:, ::-1]])
        heads = arcs[np.argsort(arcs[:, 0], kind="stable"), 1] + 1
        stops = np.cumsum(np.bincount(arcs[:, 0], minlength=self.vertices)).tolist()
        with path.open("w") as file:
            file.write(f"{self.vertices} {len(self.edges)}\n")
            for start, stop in zip([0, *stops], stops, strict=False):
                file.write(" ".join(map(str, heads[start:stop].tolist())) + "\n")


def from_pairs(name: str, vertices: int, tails: NDArray, heads: NDArray) -> Instance:
    """Drop loops and repeats."""
    low, high = np.minimum(tails, heads).astype(np.int64), np.maximum(tails, heads)
    codes = np.sort((low * vertices + high)[low < high])
    codes = codes[np.diff(codes, prepend=-1) > 0]
    return Instance(name, vertices, np.stack([codes // vertices, codes % vertices], axis=1))


def name_of(path: Path) -> str:
    """Return the file's name without its format's suffix."""
    return next(path.name.removesuffix(end) for end in SUFFIXES if path.name.endswith(end))


def find_graphs(places: list[Path]) -> list[Path]:
    """Expand folders into the graph files that they hold."""
    files = [file for at in places for file in (sorted(at.iterdir()) if at.is_dir() else [at])]
    return [file for file in files if file.name.endswith(SUFFIXES)]


def load(path: Path) -> Instance:
    """Read a METIS or DIMACS file."""
    data = path.read_bytes()
    if path.suffix == ".graph":
        lines = [line for line in data.splitlines() if line[:1] != b"%"]
        vertices = int(lines[0].split()[0])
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
