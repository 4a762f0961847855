"""Measure a whole process, as a user meets it."""

import os
import subprocess
import time
from collections.abc import Mapping
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def cost(command: list[str], environment: Mapping[str, str] | None = None) -> Cost:
    """Wall time, CPU time and peak memory, with `environment` added to this process's."""
    start = time.perf_counter()
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, env={**os.environ, **(environment or {})}
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(command)}")
    seconds = time.perf_counter() - start
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def measure(command: list[str]) -> tuple[float, float]:
    """Wall seconds and peak megabytes."""
    seconds, _, megabytes = cost(command)
    return seconds, megabytes
