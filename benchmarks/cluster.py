"""Many ranks and large graphs on Linux: start-up, shared memory, signals, overhead and kills."""

import argparse
import json
import math
import os
import random
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from benchmarks import graph_files, recount
from benchmarks.generate import delaunay
from benchmarks.solvers import mpants_command, summarise


def rank_ids(launcher: int) -> list[int]:
    """Return the process ids of a launcher's ranks, the leaves of its tree."""
    children = []
    with suppress(OSError):
        for task in Path(f"/proc/{launcher}/task").iterdir():
            children += map(int, (task / "children").read_text().split())
    return [leaf for child in children for leaf in rank_ids(child) or [child]]


@contextmanager
def searching(ranks: int, graph: Path, folder: Path, *more: object) -> Iterator[subprocess.Popen]:
    """Start an endless run, and wait until it has written a partition."""
    output = folder / "parts"
    output.unlink(missing_ok=True)
    files = ("-o", output, "--json-file", folder / "summary", "--quiet")
    with subprocess.Popen(mpants_command(ranks, graph, "-t", 10**6, *files, *more)) as process:
        try:
            while not output.exists() and process.poll() is None:
                time.sleep(0.05)
            yield process
        finally:
            process.terminate()


def crowd(graph: Path, folder: Path) -> None:
    """Run 64 ranks on a small mesh."""
    mesh, path = delaunay(1000), folder / "small.graph"
    mesh.write_metis(path)
    summarise(1, path, "--rounds", 2)
    run = summarise(64, path, "--rounds", 2)
    print(f"64 ranks: {run.seconds:.1f} s; cut, smallest, largest: {mesh.recount(run.parts, 16)}")


def memory(graph: Path, folder: Path) -> None:
    """Add up the largest shared mapping's sizes over 8 ranks."""
    with searching(8, graph, folder) as process:
        pattern = r"(?ms)^\S+ rw-s .*?^Size: +(\d+) kB.*?^Rss: +(\d+) kB.*?^Pss: +(\d+) kB"
        maps = [Path(f"/proc/{pid}/smaps").read_text() for pid in rank_ids(process.pid)]
    windows = np.array(
        [max(tuple(map(int, m)) for m in re.findall(pattern, text)) for text in maps]
    )
    totals = [sum(map(int, re.findall(r"(?m)^Pss: +(\d+)", text))) // 1000 for text in maps]
    size, (_, resident, proportional) = windows[0, 0] / 1000, windows.sum(axis=0) / 1000
    print(
        f"{len(maps)} ranks: a window of {size:.0f} MB; over the ranks, its resident size is",
        f"{resident:.0f} MB and its proportional size {proportional:.0f} MB; totals {totals}",
    )


def signals(graph: Path, folder: Path) -> None:
    """Time from a signal to the end of the process, the last write included."""
    for number in (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT):
        with searching(2, graph, folder, "--checkpoint", folder / number.name) as process:
            time.sleep(1 + random.random())
            start = time.monotonic()
            for pid in rank_ids(process.pid):
                os.kill(pid, number)
            status = process.wait()
        reason = json.loads((folder / "summary").read_text())["stop_reason"]
        print(f"{number.name}: {time.monotonic() - start:.2f} s, status {status}, stop {reason}")


def overhead(graph: Path, folder: Path) -> None:
    """Measure the writing and the exchange's messages on 2 ranks."""
    summary = summarise(2, graph, "-t", 20, "--checkpoint", folder / "saved").summary
    print(f"writing the checkpoint and the partition: {summary['timing']['writing'] / 20:.1%}")
    seconds = (summary["seconds"] - summary["timing"]["reading"]) / summary["rounds"]
    size = summary["broadcast_bytes"] / len(summary["history"])
    print(f"a round of {seconds:.2f} s; {size:.0f} bytes broadcast a new best")


def kills(graph: Path, folder: Path) -> None:
    """Kill one rank or all, 50 times, and resume each time."""
    mesh, path, output = delaunay(20_000), folder / "mesh.graph", folder / "killed"
    mesh.write_metis(path)
    files, cuts = ("-o", output, "--checkpoint", folder / "resumed", "--quiet"), [math.inf]
    for turn in range(50):
        command = mpants_command(2 + turn % 2, path, 64, "-t", 10**6, *files)
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        ) as process:
            time.sleep(random.uniform(0.3, 3.5))
            assert process.poll() is None, process.communicate()
            ranks = rank_ids(process.pid)
            for pid in random.choice([ranks, [random.choice(ranks)]]):
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            assert b"error:" not in process.communicate(timeout=30)[1]
        if output.exists():
            cut, smallest, largest = mesh.recount(np.loadtxt(output, np.int64), 64)
            assert largest - smallest <= 1
            assert cut <= cuts[-1]
            cuts.append(cut)
    last = summarise(2, path, 64, "--rounds", 1, "--checkpoint", folder / "resumed")
    assert mesh.recount(last.parts, 64)[0] <= cuts[-1]
    print(f"50 kills: all files whole, no hang; the cut went from {cuts[1]} to {cuts[-1]}")


def interruptions(graph: Path, folder: Path) -> None:
    """Stop a run of 60 s in 256 parts at 80% of its time, and compare with an unbroken one."""
    instance, output = recount.load(graph), folder / "parts"
    for number in (None, signal.SIGTERM, signal.SIGKILL):
        words = graph, 256, "-t", 60, "--checkpoint", folder / f"saved{number}", "-o", output
        command = mpants_command(2, *words, "--quiet")
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            time.sleep(48)
            began = time.monotonic()
            for pid in rank_ids(process.pid) if number else []:
                with suppress(ProcessLookupError):
                    os.kill(pid, number)
        if number == signal.SIGKILL:
            subprocess.run(command, check=True)
        seconds, cut = time.monotonic() - began, instance.cut(np.loadtxt(output, np.int64))
        print(f"{number.name if number else 'unbroken'}: cut {cut}, {seconds:.1f} s later")


def main() -> None:
    """Run the chosen measurements."""
    steps = {
        step.__name__: step for step in (crowd, memory, signals, overhead, kills, interruptions)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.GENERATED, nargs=None)
    parser.add_argument("--only", nargs="+", choices=steps, default=list(steps))
    options = parser.parse_args()
    for name in options.only:
        with tempfile.TemporaryDirectory() as folder:
            steps[name](options.graph, Path(folder))


if __name__ == "__main__":
    main()
