import errno
import json
import os
import pty
import subprocess
from pathlib import Path

import numpy as np
import pytest

import mpants
from tests.helpers import MPANTS, ROOT, cli, grid, recount, run, write, write_col

BUFFERED = {"PYTHONUNBUFFERED": ""}


@pytest.fixture
def graph():
    return write_col(grid(8, 8))


def test_the_summary_the_trace_and_the_default_output(graph):
    outcome = cli(graph, "--rounds", 2, "--json", "--json-file", "summary", "--trace", "trace.csv")
    summary = outcome.summary
    assert summary == json.loads(Path("summary").read_text())
    assert summary["cut"] == recount(grid(8, 8), "graph.col.part.16") == 48
    expected = {"vertices": 64, "edges": 112, "k": 16, "sizes": [4] * 16, "ranks": 1, "seed": 0}
    expected |= {"balanced": True, "stop_reason": "rounds", "version": mpants.__version__}
    assert summary.items() >= expected.items()
    assert 0 < summary["seconds_to_best"] <= summary["seconds"]
    assert summary["options"]["rounds"] == 2
    assert (
        np.loadtxt("trace.csv", delimiter=",", skiprows=1, ndmin=2).tolist() == summary["history"]
    )


def test_k_may_stand_anywhere_or_follow_from_the_shares(graph):
    for words in ([4], ["-k", 4], ["--seed", 1, 4], ["--part-weights", "1,1,1,1"]):
        assert cli(graph, *words, "--rounds", 1, "--json").summary["k"] == 4


def test_the_papers_parameters_imply_its_method(graph):
    assert cli(graph, "--pm", 0.5, "--rounds", 1, "--json").summary["method"] == "paper"


def test_quiet_leaves_only_warnings(graph):
    assert cli(graph, "--rounds", 1, "--quiet").err == ""
    looped = write("loop.col", "p edge 2 2\ne 1 1\ne 1 2\n")
    assert cli(looped, 2, "--rounds", 1, "-q").err == "warning: loop.col: dropped 1 self-loop\n"


def test_a_log_gets_lines_and_a_terminal_a_bar(graph):
    assert "round 1, cut" in cli(graph, "--rounds", 3).err
    main, terminal = pty.openpty()
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    subprocess.run([*MPANTS, graph, "--rounds", "3"], stderr=terminal, env=environment, check=True)
    assert b"% |" in os.read(main, 10**5)
    os.close(main)
    os.close(terminal)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--imbalance", "3"], "3% (0.03)"),
        (["--imbalance", "lots"], "0.03 or 3%"),
        (["--imbalance", "-0.1"], "at least 0"),
        (["-t", "0"], "positive"),
        (["-t", "nan"], "--time-limit"),
        (["-t", "inf"], "finite"),
        (["--rounds", "0"], "at least 1"),
        (["--seed", "-1"], "at least 0"),
        (["--pm", "1.5"], "from 0 to 1"),
        (["--pc", "0.5", "--method", "colony"], "paper"),
        (["--ants", "0"], "--ants"),
        (["--exchange-every", "0"], "at least 1"),
        (["--method", "magic"], "invalid choice"),
        (["4", "-k", "5"], "twice"),
        (["2", "--part-weights", "1,1,1"], "3 part weights"),
        (["--part-weights", "1,0"], "positive"),
        (["--format", "xml"], "edgelist"),
        (["--columns", "a,b"], "edge lists only"),
        (["--initial", "missing"], "No such file"),
        (["-o", "missing/out"], "cannot write"),
        (["-o", "."], "folder"),
        (["-o", "x" * 300], "too long"),
        (["-o", "same", "--checkpoint", "same"], "overwrite"),
        (["--plot", "picture.doc"], ".png"),
    ],
)
def test_bad_options(graph, words, cause):
    cli(graph, *words).refused(cause)
    assert os.listdir() == [graph]


@pytest.mark.parametrize("flag", ["-o", "--json-file", "--trace", "--checkpoint", "--plot"])
@pytest.mark.parametrize("alias", [os.symlink, os.link])
def test_nothing_overwrites_the_graph(graph, flag, alias):
    alias(graph, "alias.png")
    cli(graph, flag, "alias.png").refused("overwrite the graph")


def test_a_partition_can_be_improved_in_place(graph):
    write("parts", "0\n1\n" * 32)
    assert cli(graph, 2, "--initial", "parts", "-o", "parts", "--rounds", 2).status == 0
    assert recount(grid(8, 8), "parts") == 8


def test_links_and_pipes_are_written_through(graph):
    os.symlink("real", "link")
    cli(graph, 2, "--rounds", 1, "-o", "link")
    assert Path("link").is_symlink()
    reading, writing = os.pipe()
    cli(graph, 2, "--rounds", 1, "-o", f"/dev/fd/{writing}")
    assert os.read(reading, 1000) == Path("real").read_bytes()
    os.close(reading)
    os.close(writing)


def test_help_and_version():
    assert "examples:" in cli("--help").out
    assert cli("--version").out == f"mpants {mpants.__version__}\n"
    cli().refused("GRAPH")


@pytest.mark.parametrize("read", ["--previous", "--together", "--vertices", "--fixed"])
@pytest.mark.parametrize("written", ["-o", "--halos", "--table"])
def test_no_output_overwrites_an_input(graph, read, written):
    cli(graph, read, write("kept", "1\n"), written, "kept").refused(f"overwrite {read}")


def test_files_that_no_flag_names_are_safe_too(graph):
    cli(graph, "--trace", write("graph.xyz", "0 0\n"), "--plot", "q.png").refused("coordinates")
    pins = write("graph.col.part.2", "-1\n" * 64)
    cli(graph, "--max-size", 32, "--fixed", pins).refused("overwrite --fixed")


@pytest.mark.parametrize(
    ("flag", "advice"),
    [
        ("-objtype=vol", "--objective volume"),
        ("-obj=vol", "--objective volume"),
        ("-ufactor=30", "--imbalance 3%"),
        ("-ubvec=1.03 1.1", "--imbalance 3%,10%"),
        ("--contig", "--connected"),
        ("-tpwgts=shares", "--part-weights shares"),
        ("-ptype=rb", "leave it out"),
    ],
)
def test_a_flag_of_gpmetis_is_refused_with_its_equivalent(graph, flag, advice):
    cli(flag, graph, 2).refused(advice, "mpants gpmetis")


def test_names_reach_the_terminal_as_text():
    name = write("a\x1b[2J\udce9.col", "p edge 2 2\ne 1 1\ne 1 2\n")
    for outcome in (cli(name, 2, "--rounds", 1), cli("evaluate", name, f"{name}.part.2")):
        assert "a\\x1b[2J\\xe9.col" in outcome.err
        assert outcome.err.replace("\n", "").isprintable()


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full"])
def test_a_broken_log_spoils_nothing(graph, redirection):
    words = [*MPANTS, graph, "--rounds", 1, "--json"]
    outcome = run("sh", "-c", f'"$@" {redirection}', "sh", *words, env=BUFFERED)
    assert (outcome.status, outcome.summary["cut"]) == (0, 48)


def test_a_full_standard_output_is_one_message(graph):
    words = [*MPANTS, "evaluate", graph, write("parts", "0\n" * 64)]
    outcome = run("sh", "-c", '"$@" >/dev/full', "sh", *words, env=BUFFERED)
    assert outcome.status == 1
    assert outcome.err.endswith("error: cannot write to standard output: No space left on device\n")


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


def test_a_mounted_output_is_written_in_place(graph, monkeypatch):
    monkeypatch.setattr(Path, "replace", failing(errno.EBUSY))
    assert cli(graph, 2, "--rounds", 2, "-o", write("mounted", "old\n" * 99)).status == 0
    assert recount(grid(8, 8), "mounted") == 8
    assert sorted(os.listdir()) == [graph, "mounted"]


def test_a_failed_rescue_leaves_nothing(graph, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    monkeypatch.setattr("tempfile.tempdir", ".")
    cli(graph, 2, "--rounds", 1).refused("No space", status=1)
    assert os.listdir() == [graph]
