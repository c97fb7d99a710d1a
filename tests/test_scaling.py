"""`mpants scaling`."""

import csv
import json
import os
import re
from pathlib import Path

import pytest

from tests.helpers import DATA, ROOT, cli, grid, run, write, write_col


def summary(name, ranks, history, steps=1000, options=(), **more):
    content = {
        "graph": "/data/$g$.col",
        "fingerprint": "abc",
        "method": "colony",
        "options": {"k": 16, "seed": name} | dict(options),
        "ranks": ranks,
        "cores": 2,
        "steps": steps,
        "seconds": 11.0,
        "timing": {"reading": 1.0},
        "cut": history[-1][1],
        "history": history,
    }
    return write(name, json.dumps(content | more))


def limited(ranks, limit, cut, option="time_limit", stop_reason="time", **more):
    name = f"{ranks}-{limit}-{cut}-{option}"
    history = [[1, 500], [limit, cut]]
    return summary(name, ranks, history, options={option: limit}, stop_reason=stop_reason, **more)


def worths(*files):
    (study,) = cli("scaling", *files, "--json").summary["worth_studies"]
    return {row["ranks"]: (row["worth_bound"], row["worth"]) for row in study["rows"]}


@pytest.fixture
def runs():
    return [
        summary("a", 1, [[1, 20], [8, 10]], 900),
        summary("b", 1, [[1, 20], [9, 12]], 1100),
        summary("c", 4, [[1, 20], [2, 10], [3, 9]], 3000),
    ]


@pytest.fixture
def alone():
    return [limited(1, 10, 100), limited(1, 40, 90), limited(1, 160, 80)]


def test_the_figures_of_a_study(runs):
    (study,) = cli("scaling", *runs, "--target", 10, "--json").summary["worth_studies"]
    one, four = study["rows"]
    assert one["steps_a_second"] == {"mean": 100, "least": 90, "most": 110}
    assert one["cost"]["mean"] == 11
    assert (one["seconds_to_target"]["mean"], one["missed_target"]) == (8, 1)
    assert (four["throughput"], four["span"]) == (3, None)
    assert (four["seconds_to_target"]["mean"], four["missed_target"]) == (2, 0)
    assert (one["oversubscribed"], four["oversubscribed"]) == (False, True)


def test_the_span_shows_how_much_sooner_the_first_partition_comes():
    spans = {"a": (1, 7.0), "b": (1, 9.0), "c": (8, 2.0)}
    files = [
        summary(name, ranks, [[9, 5]], timing={"reading": 1, "span": span, "first": 10})
        for name, (ranks, span) in spans.items()
    ]
    files.append(summary("released", 8, [[9, 5]]))
    (study,) = cli("scaling", *files, "--json").summary["worth_studies"]
    found = [(row["span"]["mean"], row["sooner"], row["timing"]) for row in study["rows"]]
    assert found == [(8, None, {"reading": 1}), (2, 4, {"reading": 1})]
    assert "8 (7 to 9)" in cli("scaling", *files, "--plot", "plot.svg").out
    assert "First partition" in Path("plot.svg").read_text()


def test_methods_share_a_table_and_their_axes(runs):
    runs += [summary(f"p{n}", n, [[1, 40 - n]], method="paper") for n in (1, 4)]
    runs.append(summary("none", 4, [[1, 30]], options={"exchange": "none"}))
    lines = cli("scaling", *runs, "--plot", "plot.svg").out.splitlines()
    cells = [[cell.strip() for cell in line.split("|")[1:3]] for line in lines if "|" in line]
    assert cells[0] == ["method", "ranks"]
    assert sorted(cells[2:4]) == [["colony", "1"], ["paper", "1"]]
    assert sorted(name for name, _ in cells[4:]) == ["colony", "colony exchange=none", "paper"]
    picture = Path("plot.svg").read_text()
    assert picture.count("Final cut") == 1 and "paper on 4" in picture


def test_the_table_marks_misses_and_crowded_runs(runs):
    table = cli("scaling", *runs, "--target", 10).out
    marks = ("4*", "missed in 1 of 2", "11 (10 to 12)", "75%", "throughput")
    assert [mark for mark in marks if mark not in table] == []


def test_graphs_and_settings_stay_apart(runs):
    graph = summary("d", 1, [[1, 3]], fingerprint="other")
    setting = summary("e", 1, [[1, 3]], options={"imbalance": 0.0})
    assert cli("scaling", *runs, graph, setting).out.count("| ranks") == 3
    found = cli("scaling", *runs, graph, setting, "--json").summary
    assert len(found["worth_studies"]) == 3


def test_released_summaries_group_with_todays_and_workers_count_as_ranks():
    today = cli(write_col(grid(12, 12)), 4, "--rounds", 3, "--json").summary
    threads = today | {"ranks": 2, "options": today["options"] | {"workers": 2}}
    files = [write(f"{one['ranks']}.json", json.dumps(one)) for one in (today, threads)]
    files.append(DATA / "format-1" / "grid.json")
    (study,) = cli("scaling", *files, "--json").summary["worth_studies"]
    assert study["settings"] == "exchange=best exchange_every=1 k=4 method=multilevel"
    assert [(row["ranks"], row["runs"]) for row in study["rows"]] == [(1, 2), (2, 1)]


@pytest.mark.parametrize(("option", "stop"), [("time_limit", "time"), ("rounds", "rounds")])
def test_worth_is_interpolated_and_bounded(option, stop):
    cuts = [(1, 10, 100), (1, 40, 90), (1, 160, 80), (2, 10, 101), (4, 10, 94), (4, 10, 96)]
    cuts += [(8, 20, 80), (16, 10, 79)]
    files = [limited(*one, option, stop) for one in cuts]
    assert worths(*files) == {
        1: (None, None),
        2: ("less than", 1),
        4: (None, 2),
        8: (None, 8),
        16: ("more than", 16),
    }
    assert "more than 16" in cli("scaling", *files).out


def test_worth_follows_the_cost_and_keeps_seconds_and_rounds_apart(alone):
    found = worths(*alone, limited(2, 10, 7, cost=90), limited(4, 10, 90, "rounds", "rounds"))
    assert (found[2], found[4]) == ((None, 4), (None, None))


def test_runs_cut_short_are_marked_and_have_no_worth(alone):
    short = [limited(1, 20, 99, stop_reason="job_end"), limited(4, 10, 300, stop_reason="signal")]
    files = [*alone, *short, limited(4, 10, 95), limited(8, 10, 85, stop_reason="job_end")]
    assert worths(*files) == {1: (None, None), 4: (None, 2), 8: (None, None)}
    assert "2 (1 cut short)" in cli("scaling", *files).out


def test_names_stay_text_in_the_table_and_the_picture(alone):
    odd = limited(4, 10, 95, graph='/data/=HYPERLINK("x"),$g$\x1b.col')
    outcome = cli("scaling", odd, *alone, "--target", 97, "--csv", "t.csv", "--plot", "plot.svg")
    with open("t.csv", newline="") as file:
        *_, row = csv.DictReader(file)
    assert row["graph"] == '\'=HYPERLINK("x"),$g$\\x1b.col'
    assert [float(row[name]) for name in ("ranks", "limit", "cost", "worth")] == [4, 10, 95, 2]
    picture = Path("plot.svg").read_text()
    assert all(text in picture for text in ("$g$", "Worth", "ideal", "Where the time went"))
    assert "\x1b" not in picture + outcome.out


def test_no_summary_is_overwritten(runs):
    before = Path(write("first.json", Path("a").read_bytes())).read_bytes()
    cli("scaling", *runs, "--csv", "a").refused("overwrite")
    cli("scaling", "--csv", "first.json", *runs).refused("first.json")
    assert Path("a").read_bytes() == Path("first.json").read_bytes() == before


@pytest.mark.parametrize("text", ["", "{", "[]", '{"cut": 3}'])
def test_other_files_are_refused(text):
    cli("scaling", write("odd.json", text)).refused("odd.json")


def test_a_sweep_keeps_its_time_limits_where_slurm_names_the_cluster_first():
    stubs = {
        "squeue": "printf 'CLUSTER: old\\n15:00;normal;(null);(null)\\n'",
        "sinfo": "printf 'CLUSTER: old\\n20:00\\n'",
        "sbatch": 'echo "$@" >>submitted; echo 7',
    }
    for name, line in stubs.items():
        Path(write(name, f"#!/bin/sh\n{line}\n")).chmod(0o755)
    job = {"SLURM_JOB_ID": "1", "SLURM_JOB_PARTITION": "p", "PATH": f".:{os.environ['PATH']}"}
    script = ROOT / "slurm" / "scaling.sbatch"
    outcome = run("bash", script, "RANKS=1 64", "LONGER=2 64", "g.graph", env=job)
    assert outcome.status == 0, outcome.err
    limits = re.findall(r"--time=(\d+)", Path("submitted").read_text())
    assert limits == ["15", "15", "16", "20", "15"]
