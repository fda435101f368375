"""Importing changes JAX's precision and nothing else. Only the launcher caches compiled code."""

import os
import subprocess
import sys

from sbfemlib import __main__ as launcher

IMPORT = """
import jax, numpy as np
from jax._src import compilation_cache
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
settings, functions = dict(jax.config.values), dict(vars(compilation_cache))
import sbfemlib
assert jax.config.values == settings | {"jax_enable_x64": True}
assert vars(compilation_cache) == functions
jax.jit(lambda x: x + np.arange(1e4))(1.0)
"""
# Four programs that hold 0.8 MB of random numbers each.
LARGE = """
import jax, numpy as np, sbfemlib
for seed in range(4):
    data = np.random.default_rng(seed).normal(size=10**5)
    jax.jit(lambda x: x * data)(1.0)
"""


def run(code, environment):
    command = [sys.executable, "-W", "error", "-c", code]
    subprocess.run(command, env=environment, check=True)


def without_settings(monkeypatch, home):
    for name in [name for name in os.environ if name.startswith("JAX_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("XDG_CACHE_HOME", str(home))


def test_importing_writes_nothing_and_keeps_the_users_settings(monkeypatch, tmp_path):
    without_settings(monkeypatch, tmp_path)
    run(IMPORT, os.environ)
    assert not list(tmp_path.iterdir())


def test_the_launchers_cache_is_bounded(monkeypatch, tmp_path):
    without_settings(monkeypatch, tmp_path)
    monkeypatch.setattr(launcher, "CACHE_BYTES", 2_000_000)
    monkeypatch.setenv("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
    run(LARGE, launcher.environment())
    assert 700_000 < sum(file.stat().st_size for file in tmp_path.rglob("*-cache")) <= 2_000_000


def test_the_launcher_leaves_a_users_own_cache_alone(monkeypatch, tmp_path):
    without_settings(monkeypatch, tmp_path)
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", "elsewhere")
    assert launcher.environment() == os.environ


def test_without_a_folder_to_write_to_there_is_no_cache(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    without_settings(monkeypatch, tmp_path / "file")
    assert launcher.environment() == os.environ
