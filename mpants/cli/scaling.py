"""`mpants scaling`."""

from mpants.cli.arguments import Parser
from mpants.formats.atomic import check_writable, same_file, write_atomically
from mpants.model.errors import InputError
from mpants.report import pictures
from mpants.report.scaling import as_json, as_table, read_studies

EXAMPLES = """example:
  for n in 1 2 4; do for seed in 1 2 3; do
    mpirun -n $n python -m mpants mesh.graph -t 30 --seed $seed --json-file run-$n-$seed.json
  done; done
  mpants scaling run-*.json --target 1000 --plot scaling.png"""


def run(words: list[str]) -> None:
    """Print, and perhaps draw, a scaling study."""
    parser = Parser("mpants scaling", "Compare runs on different numbers of ranks.", EXAMPLES)
    add = parser.add_argument
    add("summaries", metavar="SUMMARY.json", nargs="+", help="files written by --json-file")
    add("--target", type=float, metavar="C", help="report the time to reach this cut")
    add("--plot", metavar="FILE", help="draw the curves (png, svg or pdf)")
    add("--json", action="store_true", help="print the figures as JSON")
    parsed = parser.parse_intermixed_args(words)
    if parsed.plot:
        if any(same_file(parsed.plot, summary) for summary in parsed.summaries):
            raise InputError(f"--plot would overwrite the summary {parsed.plot}")
        check_writable(parsed.plot)
        pictures.check_plot(parsed.plot)
    studies = read_studies(parsed.summaries, parsed.target)
    print(as_json(studies) if parsed.json else "\n\n".join(map(as_table, studies)))
    if parsed.plot:
        from mpants.report.scaling_plot import draw

        write_atomically(parsed.plot, pictures.encode(draw(studies), parsed.plot))
