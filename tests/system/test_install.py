"""What `make install` installs from the archive of `make dist`, used from its prefix alone."""

import math
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import BUILD, MPIEXEC, SOURCE
from test_toolchains import call, setting

HAS_SHARED = (BUILD / "libpavior.so").exists()


def make(folder, *arguments):
    result = call("make", "-s", "-C", folder, *arguments)
    assert result.returncode == 0, result.stdout


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    make(BUILD, "dist", "XZ_OPT=-0")
    name = f"pavior-{setting('VERSION')}"
    shutil.unpack_archive(shutil.move(BUILD / f"{name}.tar.xz", folder), folder)
    return folder / name


@pytest.fixture(scope="module")
def prefix(unpacked, tmp_path_factory):
    """To save minutes of compiling, the archive's build starts with the objects of the one under
    test, and so has the same configuration. Its folders are gone before the prefix is used."""
    folder, sources = tmp_path_factory.mktemp("prefix"), tmp_path_factory.mktemp("sources")
    build = sources / "build"
    shutil.copytree(unpacked, sources, dirs_exist_ok=True)
    build.mkdir()
    given = shlex.split(call(BUILD / "config.status", "--config").stdout)
    kept = [word for word in given if not re.match("-C$|--(c(ache|onfig)|.*dir=|.*prefix)", word)]
    configured = call("env", "-C", build, "../configure", "-q", *kept, f"--prefix={folder}",
                      "--disable-dependency-tracking")
    assert configured.returncode == 0, configured.stdout
    for pattern in ("src/**/.dirstamp", "src/**/*.o"):
        for path in BUILD.glob(pattern):
            copy = build / path.relative_to(BUILD)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    make(build, "install")
    shutil.rmtree(sources)
    return folder


def shell(prefix, script):
    (package,) = prefix.glob("lib/python*/*-packages")
    env = {**os.environ, "PATH": f"{prefix}/bin:{os.environ['PATH']}", "PYTHONPATH": str(package),
           "PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig", "PREFIX": str(prefix)}
    for name in ("PAVIOR", "MPIEXEC"):
        env.pop(name, None)
    tools = (f'mpiexec() {{ command {MPIEXEC} "$@"; }}; '
             f'python3() {{ {setting("PYTHON")} "$@"; }}; '
             f'mpicc() {{ command {setting("CC")} "$@"; }}; ')
    result = subprocess.run(["bash", "-ec", tools + script], env=env, capture_output=True,
                            text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text(), re.S)


def test_the_archive_has_all_that_was_compiled_and_the_prefix_the_package_and_the_manual(
        unpacked, prefix):
    words = {word for rules in BUILD.glob("src/**/*.Po") for word in rules.read_text().split()}
    compiled = {(BUILD / word).resolve() for word in words if word.endswith((".c", ".h"))}
    own = [path.relative_to(SOURCE) for path in compiled
           if path.exists() and path.is_relative_to(SOURCE) and not path.is_relative_to(BUILD)]
    assert len(own) > 100 and [path for path in own if not (unpacked / path).exists()] == []
    for sources, installed in (("analysis/pavior/*.py", "lib/python*/*/pavior/*.py"),
                               ("docs/*.md", "share/doc/pavior/docs/*.md")):
        assert {p.name for p in SOURCE.glob(sources)} == {p.name for p in prefix.glob(installed)}


def test_no_script_refers_to_the_sources(prefix):
    for path in [*prefix.glob("bin/pavior-*"), *prefix.glob("share/pavior/jobs/*")]:
        assert str(SOURCE) not in path.read_text() and os.access(path, os.X_OK)


def test_the_tutorial(prefix):
    output = shell(prefix, "\n".join(blocks(prefix / "share/doc/pavior/docs/tutorial.md", "sh")))
    assert "inner boxes are proved again" in output and "reachable in 2 ways" in output
    assert "at least 10 (proved)" in output and "connected    yes" in output
    assert all(Path(name).stat().st_size > 1000 for name in ("arm.png", "arm.csv", "slice.pdf"))


def test_the_readme(prefix):
    Path("inputs").symlink_to(prefix / "share/pavior/inputs")
    readme = prefix / "share/doc/pavior/README"
    output = shell(prefix, "\n".join(blocks(readme, "sh")))
    least, most = map(float, re.search(r"between (\d+) and (\d+)", readme.read_text()).groups())
    inner, outer = map(float, re.search(r"at least (\S+), at most (\S+)", output).groups())
    assert least < inner < outer < most and "at least 10 (proved)" in output


def test_the_python_examples(prefix):
    """Each page's examples run in turn, with only the package's folder to find the programs by.
    Where a comment follows `print(...)`, the output starts with its text up to any dots."""
    pytest.importorskip("sympy")
    manual = prefix / "share/doc/pavior"
    pages = [page for page in [manual / "README", *sorted(manual.glob("docs/*.md"))]
             if blocks(page, "python")]
    assert {"README", "library.md", "format.md"} <= {page.name for page in pages}
    Path("inputs").symlink_to(prefix / "share/pavior/inputs")
    shell(prefix, "pavior solve inputs/sp2-4.mbx --eps 1")  # the file that format.md opens
    examples = ["".join(blocks(page, "python")) for page in pages]
    Path("examples.py").write_text("".join(f"exec({text!r}, {{}})\n" for text in examples))
    output = shell(prefix, 'PATH=${PATH#*:} python3 examples.py').splitlines()
    promised = re.findall(r"print\(.*\) +# (.+?)(?:\.\.\..*)?$", "".join(examples), re.M)
    assert promised and [p for p in promised if not any(o.startswith(p) for o in output)] == []


def test_the_shared_library_has_a_version_and_exports_just_the_header(prefix):
    if not HAS_SHARED:
        pytest.skip("this build has no shared library")
    library = prefix / "lib/libpavior.so"
    header = re.sub(r"/\*.*?\*/", "", (prefix / "include/pavior.h").read_text(), flags=re.S)
    exported = [line.split()[-1] for line in call("nm", "-D", "--defined-only",
                                                  library).stdout.splitlines()]
    assert sorted(exported) == sorted(re.findall(r"\b(pavior_\w+)\(", header))
    soname = re.search(r"\[(libpavior\.so\.\d+)\]", call("readelf", "-d", library).stdout)[1]
    assert library.resolve() == (prefix / "lib" / soname).resolve()
    assert re.fullmatch(rf"{soname}\.\d+\.\d+", library.resolve().name)


@pytest.mark.parametrize("static", [False, True], ids=["shared", "static"])
def test_the_example_program(prefix, static):
    """With the commands of the manual."""
    manual = prefix / "share/doc/pavior/docs"
    command = re.findall("^    (mpicc example.c .*)", (manual / "library.md").read_text(), re.M)
    shutil.copy(manual / "example.c", ".")
    output = shell(prefix, f"{command[static]} -Wall -Werror; ./example; mpiexec -n 3 ./example")
    needed = call("readelf", "-d", "example").stdout
    assert ("libpavior.so" in needed) == (HAS_SHARED and not static)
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
