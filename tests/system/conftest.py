import sys

import pytest

from harness import SOURCE, Unbroken

sys.path[:0] = [str(SOURCE / "analysis"), str(SOURCE / "tests" / "benchmarks")]


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    return Unbroken(tmp_path_factory.mktemp("unbroken"))
