"""Graphs to test on, and ways to start the command."""

import contextlib
import io
import json
import os
import shlex
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
from hypothesis import strategies as st

import mpants
from mpants.cli import main
from mpants.jit.arrays import NONE
from mpants.model.graph import arc_tails
from mpants.problem.csr import freeze
from mpants.problem.problem import Problem

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
CASES = DATA / "cases"
MPANTS = [sys.executable, "-m", "mpants"]


@dataclass
class Sample:
    edges: dict
    sizes: list
    k: int
    parts: list
    pins: dict

    @property
    def graph(self):
        ends, weights = list(self.edges), list(self.edges.values())
        return mpants.Graph.from_edges(ends, weights=weights, vertex_weights=self.sizes)

    @property
    def problem(self):
        """The kernels' problem, with the weights as they are and the exact bounds."""
        graph, total, k = self.graph, sum(self.sizes), self.k
        ones, pins = np.ones(len(graph.indices)), np.full(len(self.sizes), NONE, np.uint32)
        weights = (ones if graph.edge_weights is None else graph.edge_weights).astype(np.int64)
        pins[list(self.pins)] = list(self.pins.values())
        csr = freeze(graph.indptr, graph.indices, weights, np.array(self.sizes), pins)
        problem = Problem(csr, np.full(k, total // k), np.full(k, -(-total // k))).tightened()
        return problem

    @property
    def array(self):
        return np.array(self.parts, np.uint32)


@st.composite
def samples(draw, most=14, most_parts=14, weighted_vertices=True, pins=True):
    """A small graph, often with isolated vertices and several components, and any partition."""
    n = draw(st.integers(2, most))
    k = draw(st.integers(1, min(n, most_parts)))
    pairs = draw(st.lists(st.sampled_from([*combinations(range(n), 2)]), unique=True, max_size=40))
    weight = st.integers(0, draw(st.sampled_from([1, 9, 10**6])))
    edges = {pair: draw(weight) if i else 1 for i, pair in enumerate(pairs)}
    size = st.integers(0, 6) if weighted_vertices and draw(st.booleans()) else st.just(1)
    sizes = [1, *(draw(size) for _ in range(n - 1))]
    parts = [draw(st.integers(0, k - 1)) for _ in range(n)]
    pinned = draw(st.sets(st.integers(0, n - 1), max_size=2 * pins))
    return Sample(edges, sizes, k, parts, {v: parts[v] for v in pinned})


def edges_of(graph):
    """Return {(u, v): weight} of a Graph or a Csr, checking that both ends agree."""
    weights = graph.edge_weights if isinstance(graph, mpants.Graph) else graph.weights
    weights = [1] * len(graph.indices) if weights is None else weights.tolist()
    ends = zip(arc_tails(graph.indptr).tolist(), graph.indices.tolist(), strict=True)
    arcs = dict(zip(ends, weights, strict=True))
    assert len(arcs) == len(weights)
    assert all(u != v and arcs[v, u] == weight for (u, v), weight in arcs.items())
    return {(u, v): weight for (u, v), weight in arcs.items() if u < v}


def named_edges(graph):
    labels = graph.labels or range(1, graph.vertices + 1)
    return {frozenset((labels[u], labels[v])): w for (u, v), w in edges_of(graph).items()}


def grid(rows, columns):
    number = np.arange(rows * columns).reshape(rows, columns)
    pairs = [(number[:, :-1], number[:, 1:]), (number[:-1], number[1:])]
    return np.concatenate([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])


def tangle(vertices=300, edges=3000):
    return np.array(nx.gnm_random_graph(vertices, edges, seed=1).edges)


def write_col(edges, name="graph.col"):
    lines = [f"p edge {edges.max() + 1} {len(edges)}", *(f"e {u + 1} {v + 1}" for u, v in edges)]
    return write(name, "\n".join(lines) + "\n")


def write(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def recount(edges, path):
    parts = np.loadtxt(path, int)
    assert np.ptp(np.bincount(parts)) <= 1
    return int((parts[edges[:, 0]] != parts[edges[:, 1]]).sum())


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def summary(self):
        assert self.out, self.err
        return json.loads(self.out)

    def refused(self, *words, status=2):
        messages = [line for line in self.err.splitlines() if line.startswith("error:")]
        assert (self.status, len(messages)) == (status, 1), self.err
        assert "Traceback" not in self.err
        assert all(word in messages[0] for word in words), messages[0]


def cli(*words):
    """Run the command in this process."""
    out, err = io.StringIO(), io.StringIO()
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
    handlers = {number: signal.getsignal(number) for number in numbers}
    try:
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = main([str(word) for word in words])
    except SystemExit as stop:
        status = stop.code
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    return Outcome(status, out.getvalue(), err.getvalue())


def mpirun(ranks):
    """Return the launcher: $MPIRUN, or the one beside this Python, or the one on PATH."""
    beside = Path(sys.executable).with_name("mpirun")
    default = shlex.quote(str(beside)) if beside.exists() else "mpirun"
    return [*shlex.split(os.environ.get("MPIRUN", default)), "-n", str(ranks)]


@contextlib.contextmanager
def started(*words, env=None):
    """Start a process, and end it on leaving."""
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | (env or {})
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
    with subprocess.Popen([*map(str, words)], env=environment, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(10)
            process.kill()


def finish(process, timeout=180):
    out, err = process.communicate(timeout=timeout)
    return Outcome(process.returncode, out, err)


def run(*words, env=None):
    with started(*words, env=env) as process:
        return finish(process)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
