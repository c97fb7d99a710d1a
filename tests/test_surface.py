"""The names that the user docs show: each exists, each is shown, and no other is public."""

import inspect
import re

import pytest

import mpants
from mpants.model.option_table import flag_of
from mpants.model.options import IMPLIED, Inputs, Options, Reading
from tests.helpers import ROOT, cli, grid, write_col

PAGES = [path for path in (ROOT / "docs").glob("*.md") if path.stem != "architecture"]
CODE = " ".join(re.findall(r"(?s)`+([^`]+)`+", "".join(page.read_text() for page in PAGES)))

NAMES = """partition read evaluate order separator Graph Hypergraph Result Evaluation Progress
Subdomain Ordering Separator MpantsError InputError FormatError CheckpointError UnmetWarning"""
READING = """format encoding header case columns merge unweighted matrix_weights nets ncommon nodal
vertices vertex_weight"""
PROBLEM = """imbalance tolerance min_size max_size part_weights together apart objective hierarchy
distances previous max_moved"""
RUNNING = "time_limit rounds target_cut quick seed workers no_mpi"
SEARCH = """fixed connected min_neighbours method initial checkpoint exchange exchange_every ants pm
pc partner"""
NAMING = "source target weight"
OUTCOME = "k cut sizes loads objective cost moved balanced connected constraints_kept unmet"
FIGURES = f"""{OUTCOME} vertices edges imbalance boundary_vertices communication_volume volumes
neighbouring_parts pieces part_names pins connectivity"""
SUMMARY = f"""{OUTCOME} graph output vertices edges fingerprint method seed options settings
stop_reason seconds seconds_to_best history steps rounds reseeds broadcast_bytes timing ranks nodes
cores mpi_library version format"""
GRAPH = """vertices edges labels notes vertex_weights indptr indices edge_weights from_edges
from_csr from_adjacency"""


def check(listed, present):
    assert sorted(present) == sorted(listed.split())
    assert [name for name in present if not re.search(rf"(?<!\w){name}\b", CODE)] == []


def public(value):
    return [name for name in dir(value) if not name.startswith("_") and name != "of"]


def test_names_and_exceptions():
    check(NAMES, mpants.__all__)
    assert all(getattr(mpants, name) for name in [*mpants.__all__, "__version__"])
    assert {mpants.MpantsError, ValueError} <= set(mpants.InputError.__mro__)
    assert issubclass(mpants.FormatError, mpants.InputError)
    assert issubclass(mpants.CheckpointError, mpants.InputError)
    assert issubclass(mpants.UnmetWarning, UserWarning)


@pytest.mark.parametrize(
    ("function", "positional", "keywords"),
    [
        (mpants.read, "path", READING),
        (mpants.evaluate, "graph parts k", f"{READING} {NAMING} {PROBLEM} ordering"),
        (
            mpants.partition,
            "graph k",
            f"{READING} {NAMING} {PROBLEM} {RUNNING} {SEARCH} comm distributed progress",
        ),
        (mpants.Graph.from_edges, "edges", "vertices weights vertex_weights labels merge"),
        (mpants.Graph.from_csr, "indptr indices", "weights vertex_weights labels merge"),
        (mpants.Hypergraph.from_nets, "nets vertices weights vertex_weights", ""),
    ],
)
def test_signatures(function, positional, keywords):
    found = inspect.signature(function).parameters.values()
    assert [one.name for one in found if one.kind != one.KEYWORD_ONLY] == positional.split()
    check(keywords, [one.name for one in found if one.kind == one.KEYWORD_ONLY])


def test_attributes():
    graph, states = mpants.Graph.from_edges(grid(4, 4)), []
    result = mpants.partition(graph, 2, rounds=1, progress=states.append)
    check(GRAPH, public(graph))
    check("seconds rounds steps cut", public(states[0]))
    calls = "to_dict to_series groups halos subdomain split summary save plot"
    check(f"{OUTCOME} parts labels notes method stop_reason seconds {calls}", public(result))
    check("order offsets ghosts ghost_offsets", result.halos())
    check(FIGURES, public(mpants.evaluate(graph, result)))
    rows = "indptr indices edge_weights"
    check(f"part owned vertices {rows} send receive mesh", public(result.subdomain(0)))


@pytest.mark.parametrize(
    ("command", "keywords"),
    [
        (
            [],
            f"{READING} {PROBLEM} {RUNNING} {SEARCH} json json_file trace halos split ghost_depth"
            " table plot coordinates",
        ),
        (["evaluate"], f"{READING} {PROBLEM} ordering json plot coordinates"),
        (["scaling"], "target plot csv json"),
    ],
)
def test_flags(command, keywords):
    shown = re.findall(r"(?m)^  (?:-\w(?: \w+)?, )?(--[\w-]+)", cli(*command, "--help").out)
    usual = {"--help", "--version", "--quiet", "--output"}
    check(" ".join(map(flag_of, keywords.split())), set(shown) - usual)


def test_json_keys():
    graph = write_col(grid(4, 4))
    summary = cli(graph, 2, "--rounds", 1, "--json", "--json-file", "run", "-o", "out").summary
    check(SUMMARY, summary)
    check("reading compiling writing search waiting exchange first span", summary["timing"])
    check(FIGURES, cli("evaluate", graph, "out", "--json").summary)
    (study,) = cli("scaling", "run", "--json").summary["worth_studies"]
    check("graph fingerprint settings target measure rows", study)


def test_the_keywords_have_the_defaults_of_the_table_of_options():
    tables = (Options, Inputs, Reading)
    declared = {name: default for table in tables for name, default, _ in table.declared()}
    declared |= dict.fromkeys(IMPLIED)
    for function in (mpants.partition, mpants.evaluate, mpants.read):
        found = inspect.signature(function).parameters
        assert all(found[name].default == declared[name] for name in found.keys() & declared)
    assert declared.keys() <= inspect.signature(mpants.partition).parameters.keys()
