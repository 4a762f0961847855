"""The cluster that the manual starts can be reached from this computer alone."""

import os
import re
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest
from distributed import Client

pytestmark = pytest.mark.slow

MANUAL = Path(__file__).parents[1] / "docs" / "outputs.md"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return str(taken.getsockname()[1])


def family(process):
    return [parent := psutil.Process(process.pid), *parent.children(recursive=True)]


def end(process):
    members = family(process)
    process.terminate()
    for member in psutil.wait_procs(members, timeout=20)[1]:
        member.kill()


def test_the_recipe_listens_on_loopback_only(tmp_path):
    text = MANUAL.read_text(encoding="utf-8").replace("8786", port := free_port())
    lines = re.findall(r"^(dask .*) &$", text.replace("8787", "0"), re.M)
    # Checked first, so that a wrong recipe is never started.
    assert len(lines) == 2
    assert all("--host 127.0.0.1" in line and "-address 127.0.0.1:" in line for line in lines)
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
    with ExitStack() as running:
        started = []
        for line in lines:
            started.append(subprocess.Popen([sys.executable, "-m", *line.split()], env=environment))
            running.callback(end, started[-1])
        with Client(f"tcp://127.0.0.1:{port}", timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        members = [member for process in started for member in family(process)]
        sockets = [one for member in members for one in member.net_connections()]
    listening = [one.laddr.ip for one in sockets if one.status == psutil.CONN_LISTEN]
    assert len(listening) >= 6 and set(listening) == {"127.0.0.1"}
