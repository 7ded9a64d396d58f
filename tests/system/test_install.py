"""What `make install` installs, used from its prefix alone."""

import math
import os
import re
import subprocess
from pathlib import Path

import pytest

from harness import BUILD, MPIEXEC, SOURCE


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    subprocess.run(["make", "-s", "-C", BUILD, "install", f"prefix={folder}"], check=True,
                   env={**os.environ, "MAKEFLAGS": ""}, capture_output=True)
    return folder


def setting(name):
    return re.search(f"^{name} = (.*)", (BUILD / "Makefile").read_text(), re.M)[1]


def shell(prefix, script):
    (package,) = prefix.glob("lib/python*/*-packages")
    env = {**os.environ, "PATH": f"{prefix}/bin:{os.environ['PATH']}", "PYTHONPATH": str(package),
           "PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig", "PREFIX": str(prefix)}
    tools = (f'mpiexec() {{ command {MPIEXEC} "$@"; }}; '
             f'python3() {{ {setting("PYTHON")} "$@"; }}; '
             f'mpicc() {{ command {setting("CC")} "$@"; }}; '
             'pkg-config() { command pkg-config --define-variable=prefix="$PREFIX" "$@"; }; ')
    result = subprocess.run(["bash", "-ec", tools + script], env=env, capture_output=True,
                            text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_no_script_refers_to_the_sources(prefix):
    for path in [*prefix.glob("bin/pavior-*"), *prefix.glob("share/pavior/jobs/*")]:
        assert str(SOURCE) not in path.read_text() and os.access(path, os.X_OK)


def test_the_tutorial(prefix):
    blocks = re.findall(r"```sh\n(.*?)```", (SOURCE / "docs" / "tutorial.md").read_text(), re.S)
    output = shell(prefix, "\n".join(blocks))
    assert "inner boxes are proved again" in output and "reachable in 2 ways" in output
    assert all(Path(name).stat().st_size > 1000 for name in ("arm.png", "arm.csv", "slice.pdf"))


def test_the_example_program(prefix):
    output = shell(prefix, 'mpicc "$PREFIX/share/doc/pavior/docs/example.c" -Wall -Werror '
                           "$(pkg-config --cflags --libs pavior) -o example; "
                           "./example; mpiexec -n 3 ./example")
    alone, together = output.splitlines()
    inner, outer = map(float, alone.split(" < pi < "))
    assert alone == together and math.pi - 1e-3 < inner < math.pi < outer < math.pi + 1e-3


def test_the_man_page_and_the_completion_have_every_option(prefix):
    options = re.findall(r"^ +(?:-\w,)? --([\w-]+)", shell(prefix, "pavior --help"), re.M)
    page = (prefix / "share/man/man1/pavior.1").read_text().replace("\\-", "-")
    assert len(options) > 20 and all(f"--{option}\\fI" in page for option in options)

    def complete(*words):
        return shell(prefix, 'source "$PREFIX/share/bash-completion/completions/pavior"; '
                     f"COMP_WORDS=(pavior {' '.join(words)}) COMP_CWORD={len(words)}; _pavior; "
                     'echo "${COMPREPLY[@]}"').split()

    assert complete("ex") == ["export"]
    assert complete("solve", "--strategy", "p") == ["paper"]
    assert complete("solve", "--no-") == ["--no-output", "--no-join", "--no-preprocess"]
    assert complete("info", "--q") == ["--quick", "--quiet"]
