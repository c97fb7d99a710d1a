"""When the Slurm job around this process ends."""

import os
import re
import subprocess
import time
from contextlib import suppress


def seconds_left() -> float | None:
    """Return how long the search may go on, less a margin for writing. None outside a timed job."""
    left = _job_seconds_left()
    return None if left is None else left - min(max(left / 12, 2.0), 30.0)


def _job_seconds_left() -> float | None:
    if (end := os.environ.get("SLURM_JOB_END_TIME", "")).isdecimal() and int(end):
        return int(end) - time.time()
    if job := os.environ.get("SLURM_JOB_ID"):  # Before Slurm 23.02, only squeue knows.
        with suppress(OSError, subprocess.SubprocessError):
            # For the last task of an array, the job id also names all the others.
            query = ["squeue", "-h", "-j", job, "-o", "%A %L"]
            rows = subprocess.run(
                query, capture_output=True, text=True, timeout=5, check=True
            ).stdout
            if match := re.search(
                rf"(?m)^{re.escape(job)} (?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)$", rows
            ):
                days, hours, minutes, seconds = (int(field or 0) for field in match.groups())
                return ((24 * days + hours) * 60 + minutes) * 60 + seconds
    return None
