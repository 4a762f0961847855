import os
import subprocess
import sys
from pathlib import Path

import pytest
from numba import cfunc, njit
from numba.core.caching import CacheImpl

import salmonlib
from salmonlib.jit import cached

pytestmark = pytest.mark.slow


def double(x):
    return 2 * x


def test_code_is_cached_where_it_can_be(monkeypatch, tmp_path):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    assert cached(njit)(double).stats.cache_path.startswith(str(tmp_path))


def test_code_runs_where_no_cache_can_be_written(monkeypatch):
    # File permissions would not stop root, so numba is left with no folder to try.
    monkeypatch.setattr(CacheImpl, "_locator_classes", [])
    with pytest.raises(RuntimeError, match="cannot cache"):
        njit(cache=True)(double)
    assert cached(njit)(double)(2.0) == 4
    assert cached(cfunc, "f8(f8)")(double).ctypes(2.0) == 4


def test_nothing_else_asks_numba_for_a_cache():
    sources = Path(salmonlib.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if b"cache=True" in path.read_bytes()] == ["jit.py"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep their caches elsewhere")
def test_the_sampler_loads_without_a_home(tmp_path):
    (tmp_path / "file").touch()  # Not even root can make a folder inside a file.
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "PYTENSOR"))}
    code = (
        "import os; from salmonlib.models.cohort.nuts import load_nutpie; load_nutpie(); "
        "import pytensor; assert 'XDG_CACHE_HOME' not in os.environ"
    )
    homeless = environment | {"HOME": str(tmp_path / "file" / "home")}
    done = subprocess.run([sys.executable, "-c", code], env=homeless, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
