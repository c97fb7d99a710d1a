"""When the Slurm job around this process ends."""

import math
import os
import re
import subprocess
import time
from contextlib import suppress

# The search leaves this share of the remaining time for writing, within these seconds.
MARGIN_SHARE, LEAST_MARGIN, MOST_MARGIN = 1 / 12, 2.0, 30.0
# Slurm looks at limits every 30 s and kills 30 s later, so an end further back has been moved.
STALE_SECONDS = 90
# A busy controller must not hold up the start for longer.
SQUEUE_SECONDS = 5


def seconds_left() -> float | None:
    """Return how long the search may go on, less a margin for writing. None outside a timed job."""
    # The variable is set at the job's launch, and misses a suspension or a new limit.
    left = _ask_squeue()
    if left is None:
        left = _read_end_time()
    if left == math.inf:
        return None
    return left - min(max(left * MARGIN_SHARE, LEAST_MARGIN), MOST_MARGIN)


def _read_end_time() -> float:
    end = os.environ.get("SLURM_JOB_END_TIME", "")
    left = int(end) - time.time() if end.isdecimal() else math.inf
    return left if left > -STALE_SECONDS else math.inf


def _ask_squeue() -> float | None:
    if not (job := os.environ.get("SLURM_JOB_ID")):
        return None
    # The user's defaults for squeue could hide this job.
    plain = {name: text for name, text in os.environ.items() if not name.startswith("SQUEUE_")}
    # For the last task of an array, the job id also names all the others.
    query, rows = ["squeue", "-h", "-j", job, "-o", "%A %L"], ""
    with suppress(OSError, subprocess.SubprocessError):
        rows = subprocess.run(
            query, capture_output=True, text=True, timeout=SQUEUE_SECONDS, check=True, env=plain
        ).stdout
    if f"{job} UNLIMITED" in rows.splitlines():
        return math.inf
    if match := re.search(rf"(?m)^{re.escape(job)} (?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)$", rows):
        days, hours, minutes, seconds = (int(field or 0) for field in match.groups())
        return ((24 * days + hours) * 60 + minutes) * 60 + seconds
    return None
