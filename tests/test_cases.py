"""The awkward files of data/cases, each with its right outcome and its brute-force optimum."""

import json

import pytest

from tests.helpers import CASES, cli

EXPECTED = json.loads((CASES / "expected.json").read_text())


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: f"{case['file']}-{case['k']}")
def test_case(case):
    graph = CASES / case["file"]
    outcome = cli(graph, case["k"], *case["args"], "--rounds", 2, "--json", "-o", "out")
    message = outcome.err.replace(str(graph), "").lower()
    assert any(word.lower() in message for word in case.get("mentions", [""])), message
    if case["outcome"] == "error":
        outcome.refused()
        return
    assert outcome.status == 0, outcome.err
    assert ("warning:" in outcome.err) == (case["outcome"] != "ok"), outcome.err
    judged = cli("evaluate", graph, "out", *case["args"], "--json").summary
    for found in (outcome.summary, judged):
        assert [found[key] for key in ("vertices", "edges", "cut")] == [
            case[key] for key in ("vertices", "edges", "cut")
        ]
        assert found["balanced"]
