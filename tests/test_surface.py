"""What was released keeps working: every name, keyword, flag and JSON key. Only ever add here."""

import inspect

import pytest

import mpants
from mpants.model.option_table import flag_of
from mpants.model.options import IMPLIED, Inputs, Options, Reading
from tests.helpers import cli, grid, write_col

READING = {"format": None, "columns": None, "merge": None}
READING |= {"unweighted": False, "matrix_weights": False}
COLUMNS = dict.fromkeys(["source", "target", "weight", "vertex_weight"])
RULE = {"k": None, "imbalance": None, "part_weights": None}
SEARCH = {"seed": 0, "method": "auto", "exchange": "best", "exchange_every": 1, "connected": False}
UNSET = "time_limit rounds target_cut ants pm pc fixed initial checkpoint comm progress"
FIGURES = """vertices edges k cut sizes imbalance balanced boundary_vertices communication_volume
neighbouring_parts pieces connected"""
SUMMARY = """graph vertices edges k cut sizes balanced connected method stop_reason seconds
seconds_to_best steps rounds reseeds broadcast_bytes seed ranks nodes cores mpi_library fingerprint
options timing history version format output"""
OPTIONS = """k time_limit rounds target_cut seed method ants pm pc exchange exchange_every imbalance
part_weights connected fixed"""
SHARED_FLAGS = """-k --json -q --quiet --imbalance --part-weights --format --columns --merge
--unweighted --matrix-weights"""
MAIN_FLAGS = """--version -t --time-limit --rounds --target-cut --fixed --connected --method --seed
--initial --checkpoint --exchange --exchange-every --ants --pm --pc -o --output --json-file --trace
--plot --coordinates"""
PROBLEM = "tolerance max_size together objective hierarchy distances previous max_moved"
NEW_READING = "ncommon nodal vertices vertex_weight"


def flags_of(keywords):
    return " ".join(map(flag_of, keywords.split()))


def lacking(wanted, present):
    return sorted(set(wanted.split()) - set(present))


def test_names_and_exceptions():
    names = "CheckpointError Evaluation FormatError Graph InputError MpantsError Progress Result"
    assert not lacking(f"{names} evaluate partition read", mpants.__all__)
    assert all(getattr(mpants, name) for name in [*mpants.__all__, "__version__"])
    assert {mpants.MpantsError, ValueError} <= set(mpants.InputError.__mro__)
    assert issubclass(mpants.FormatError, mpants.InputError)
    assert issubclass(mpants.CheckpointError, mpants.InputError)


@pytest.mark.parametrize(
    ("function", "positional", "defaults"),
    [
        (mpants.read, "path", READING),
        (mpants.evaluate, "graph parts k", RULE | COLUMNS),
        (
            mpants.partition,
            "graph k",
            RULE | COLUMNS | READING | SEARCH | dict.fromkeys(UNSET.split()),
        ),
        (
            mpants.Graph.from_edges,
            "edges",
            dict.fromkeys(["vertices", "weights", "vertex_weights", "labels", "merge"]),
        ),
        (mpants.Graph, "indptr indices edge_weights vertex_weights labels notes", {"notes": ()}),
        (mpants.Progress, "seconds rounds steps cut", {}),
    ],
)
def test_signatures(function, positional, defaults):
    found, names = inspect.signature(function).parameters, positional.split()
    assert list(found)[: len(names)] == names
    assert all(found[name].kind == found[name].POSITIONAL_OR_KEYWORD for name in names)
    assert {name: found[name].default for name in defaults} == defaults
    assert all(one.default is not one.empty for name, one in found.items() if name not in names)


def test_attributes():
    graph = mpants.Graph.from_edges(grid(4, 4))
    result = mpants.partition(graph, 2, rounds=1)
    names = "parts labels to_dict cut sizes k balanced connected method stop_reason seconds"
    assert not lacking(f"{names} summary notes save", dir(result))
    names = "vertices edges labels notes vertex_weights indptr indices edge_weights"
    assert not lacking(names, dir(graph))
    assert not lacking(FIGURES, dir(mpants.evaluate(graph, result)))


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ([], f"{SHARED_FLAGS} {MAIN_FLAGS}"),
        (["evaluate"], SHARED_FLAGS),
        ([], flags_of(f"{PROBLEM} {NEW_READING} quick workers no_mpi partner halos table")),
        (["evaluate"], flags_of(f"{PROBLEM} {NEW_READING} plot")),
        (["scaling"], "--target --plot --json"),
    ],
)
def test_flags(command, flags):
    assert not lacking(flags, cli(*command, "--help").out.replace(",", " ").split())


def test_json_keys():
    graph = write_col(grid(4, 4))
    summary = cli(graph, 2, "--rounds", 1, "--json", "--json-file", "run", "-o", "out").summary
    assert not lacking(SUMMARY, summary)
    assert not lacking(OPTIONS, summary["options"])
    assert not lacking("reading compiling writing search waiting exchange", summary["timing"])
    assert not lacking(FIGURES, cli("evaluate", graph, "out", "--json").summary)
    (study,) = cli("scaling", "run", "--json").summary["worth_studies"]
    assert not lacking("graph fingerprint settings target points", study)
    names = "ranks runs oversubscribed steps_a_second speed_up efficiency cut seconds_to_target"
    assert not lacking(f"{names} missed_target", study["points"][0])
    assert not lacking("mean least most", study["points"][0]["cut"])


def test_the_keywords_are_the_table_of_options():
    def defaults(function):
        return {name: one.default for name, one in inspect.signature(function).parameters.items()}

    def declared(*tables):
        return {name: default for table in tables for name, default, _ in table.declared()}

    # Other options can imply k, so the keyword has no default of its own.
    table, keywords = (
        declared(Options, Inputs, Reading) | dict.fromkeys(IMPLIED),
        defaults(mpants.partition),
    )
    own = {"graph", "comm", "no_mpi", "progress", "source", "target", "weight"}
    assert {name: keywords[name] for name in keywords.keys() - own} == table
    judging = defaults(mpants.evaluate)
    assert not lacking(f"{PROBLEM} {' '.join(declared(Reading))}", judging)
    assert all(judging[name] == keywords[name] for name in judging.keys() - {"parts"})
    assert defaults(mpants.read).items() >= declared(Reading).items()


def test_later_attributes():
    graph = mpants.Graph.from_adjacency([[1], [0]])
    result = mpants.partition(mpants.Graph.from_csr(graph.indptr, graph.indices), 2, rounds=1)
    assert not lacking("objective cost moved loads halos to_series groups plot", dir(result))
    assert list(result.halos()) == ["order", "offsets", "ghosts", "ghost_offsets"]
    figures = "volumes loads objective cost moved constraints_kept part_names"
    assert not lacking(figures, dir(mpants.evaluate(graph, result)))
