"""`mpants scaling`."""

from mpants.cli.arguments import Parser
from mpants.formats.text.atomic import check_writable, is_stream, same_file, write_atomically
from mpants.model.errors import InputError, MpantsError
from mpants.report import pictures
from mpants.report.scaling import group_runs
from mpants.report.scaling_runs import read_runs
from mpants.report.scaling_tables import as_csv, as_json, as_table
from mpants.report.scaling_worth import study_runs

EXAMPLES = """example:
  for seed in 1 2 3; do for n in 1 2 4; do
    mpirun -n $n mpants mesh.graph -t 30 --seed $seed --json-file run-ranks$n-$seed.json
    mpants mesh.graph -t $((60 * n)) --seed $seed --json-file run-longer$n-$seed.json
  done; done
  mpants scaling run-*.json --target 1000 --csv scaling.csv --plot scaling.png

worth: how many times longer the fewest ranks need for the same cut"""


def run(words: list[str]) -> None:
    """Print, and perhaps draw, scaling studies."""
    parser = Parser("mpants scaling", "Compare runs on different numbers of ranks.", EXAMPLES)
    add = parser.add_argument
    add("summaries", metavar="SUMMARY.json", nargs="+", help="files written by --json-file")
    add("--target", type=float, metavar="C", help="report the time to reach this cut")
    add("--plot", metavar="FILE", help="draw the curves (png, svg or pdf)")
    add("--csv", metavar="FILE", help="write the table for a spreadsheet")
    add("--json", action="store_true", help="print the figures as JSON")
    parsed = parser.parse_intermixed_args(words)
    _check_files(parsed.summaries, parsed.plot, parsed.csv)
    runs = read_runs(parsed.summaries)
    studies = study_runs(runs, parsed.target)
    if parsed.json:
        print(as_json(group_runs(runs, parsed.target), studies))
    else:
        print("\n\n".join(map(as_table, studies)))
    if parsed.csv is not None:
        _write(parsed.csv, as_csv(studies).encode())
    if parsed.plot:
        from mpants.report.scaling_plot import draw

        _write(parsed.plot, pictures.encode(draw(studies), parsed.plot))


def _check_files(summaries: list[str], plot: str | None, csv: str | None) -> None:
    for flag, path in (("--plot", plot or None), ("--csv", csv)):
        if path is not None:
            if not is_stream(path) and any(same_file(path, one) for one in summaries):
                raise InputError(f"{flag} would overwrite the summary {path}")
            # `--csv run-*.json` takes the first summary for the name of the table.
            if path.lower().endswith(".json"):
                raise InputError(f"{flag} needs a name of its own, not {path}")
            check_writable(path)
    if plot:
        if csv is not None and same_file(plot, csv):
            raise InputError(f"--plot would overwrite --csv: both are {plot}")
        pictures.check_plot(plot)


def _write(path: str, data: bytes) -> None:
    try:
        write_atomically(path, data)
    except OSError as error:
        raise MpantsError(f"cannot write {path}: {error.strerror}") from None
