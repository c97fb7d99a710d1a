"""`mpants scaling`."""

from mpants.cli.arguments import Parser
from mpants.cli.files import check_outputs, do_all, write
from mpants.report import pictures
from mpants.report.scaling_runs import read_runs
from mpants.report.scaling_tables import as_csv, as_json, as_table
from mpants.report.scaling_worth import Comparison, compare_runs

EXAMPLES = """example:
  for seed in 1 2 3; do for n in 1 2 4; do
    mpirun -n $n mpants mesh.graph -t 30 --seed $seed --json-file run-ranks$n-$seed.json
    mpants mesh.graph -t $((60 * n)) --seed $seed --json-file run-longer$n-$seed.json
  done; done
  mpants scaling run-*.json --target 1000 --csv scaling.csv --plot scaling.png

worth: how many times longer the fewest ranks need for the same cut"""


def run(words: list[str]) -> None:
    """Print, and perhaps draw, scaling studies."""
    parser = Parser(
        "mpants scaling", "Compare runs on different numbers of ranks, and methods.", EXAMPLES
    )
    add = parser.add_argument
    add("summaries", metavar="SUMMARY.json", nargs="+", help="files written by --json-file")
    add("--target", type=float, metavar="C", help="report the time to reach this cut")
    add("--plot", metavar="FILE", help="draw the curves (png, svg or pdf)")
    add("--csv", metavar="FILE", help="write the table for a spreadsheet")
    add("--json", action="store_true", help="print the figures as JSON")
    parsed = parser.parse_intermixed_args(words)
    summaries = [("a summary", path) for path in parsed.summaries]
    check_outputs({"--plot": parsed.plot, "--csv": parsed.csv}, summaries)
    comparisons = compare_runs(read_runs(parsed.summaries), parsed.target)
    studies = [study for one in comparisons for study in one.studies]
    print(as_json(studies) if parsed.json else "\n\n".join(map(as_table, comparisons)))
    do_all(
        lambda: write(parsed.csv, lambda: as_csv(studies).encode()),
        lambda: write(parsed.plot, lambda: _picture(comparisons, parsed.plot)),
    )


def _picture(comparisons: list[Comparison], path: str) -> bytes:
    from mpants.report.scaling_plot import draw

    return pictures.encode(draw(comparisons), path)
