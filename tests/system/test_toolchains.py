"""Flags and compilers that would break rigour or equal bits are overridden, or refused."""

import os
import platform
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import BUILD, HANG, SOURCE
from schedulers import script

PROBE = """#include <stdio.h>
#include "kernel/ieee.h"
int main(void) {
  const char *fault = pv_ieee_flushes() ? "flushes" : pv_ieee_fault();
  return puts(fault ? fault : "sound") < 0;
}
"""
on_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="these flags are for x86")
UNSAFE = ["-Ofast", "-ffast-math", "-funsafe-math-optimizations", "-freciprocal-math",
          "-fassociative-math -fno-signed-zeros -fno-trapping-math", "-ffinite-math-only",
          "-fno-rounding-math", "-ffp-contract=fast"]


def call(*command):
    """Without the flags of a make that may be running the tests."""
    env = {name: value for name, value in os.environ.items()
           if not re.fullmatch("MAKE.*|MFLAGS|CFLAGS|CPPFLAGS|LDFLAGS", name)}
    return subprocess.run(list(map(str, command)), env=env, text=True, timeout=HANG,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def setting(name, build=BUILD):
    return re.search(f"^{name} = *(.*)", (build / "Makefile").read_text(), re.M)[1]


def configure(*arguments):
    """With the compiler and the libraries that the build under test was given."""
    given = shlex.split(call(BUILD / "config.status", "--config").stdout)
    kept = [word for word in given if not re.match("-C$|--c(ache|onfig)", word)]
    return call(SOURCE / "configure", "-q", *kept, "PYTHON=true", *arguments)


def probe_by_make(build, *variables):
    """Compiles and links the probe with the Makefile's own commands, and runs it."""
    here = Path.cwd()
    Path("probe.c").write_text(PROBE)
    Path("probe.mk").write_text(
        f"probe:\n\t$(COMPILE) -c {here}/probe.c -o {here}/probe.o\n"
        f"\t$(CCLD) $(CFLAGS) $(LDFLAGS) -o {here}/probe {here}/probe.o -lm")
    made = call("make", "-s", "-C", build, "-o", "Makefile", "-f", "Makefile", "-f",
                here / "probe.mk", "probe", *variables)
    assert made.returncode == 0, made.stdout
    return call("./probe").stdout.strip()


@pytest.mark.parametrize("compiler, flags, fault", [
    ("gcc", "", "sound"), ("clang", "", "sound"),
    ("gcc", "-fassociative-math -fno-signed-zeros -fno-trapping-math", "reassociates"),
    ("clang", "-fno-rounding-math -fassociative-math -fno-signed-zeros", "reassociates"),
    ("gcc", "-fno-rounding-math -freciprocal-math", "reciprocals"),
    ("gcc", "-ffp-contract=fast", "contracts"),
    ("clang", "-fno-rounding-math -ffp-contract=on", "contracts"),
    ("gcc", "-fno-rounding-math", "rounding mode"),
    ("clang", "-fno-rounding-math", "rounding mode"),
    ("gcc", "-ffinite-math-only", "NaNs"), ("clang", "-fno-rounding-math -Ofast", "flushes"),
    ("gcc", "-fsingle-precision-constant", "floats|flushes"),
    ("gcc", "-mfpmath=387", "excess precision")])
@on_x86
def test_the_probe_judges_by_behaviour(compiler, flags, fault):
    """The macros by which a compiler owns up are taken away."""
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    if fault == "contracts" and " fma " not in Path("/proc/cpuinfo").read_text():
        pytest.skip("this processor cannot fuse")
    Path("probe.c").write_text(PROBE)
    hidden = [f"-U__{name}_MATH{end}__" for name, end in
              [("FAST", ""), ("ASSOCIATIVE", ""), ("RECIPROCAL", ""), ("FINITE", "_ONLY")]]
    built = call(compiler, "-O2", "-frounding-math", "-ffp-contract=off", *flags.split(), *hidden,
                 f"-I{SOURCE}/src", "probe.c", "-lm")
    assert re.search(fault, built.stdout if built.returncode else call("./a.out").stdout)


@pytest.mark.parametrize("flags", UNSAFE)
@pytest.mark.parametrize("variable", ["CC", "CPPFLAGS", "CFLAGS", "LDFLAGS"])
def test_make_cancels_unsafe_flags(variable, flags):
    others = [] if variable == "CFLAGS" else ["CFLAGS=-g" if flags == "-Ofast" else "CFLAGS=-O2"]
    assert probe_by_make(BUILD, f"{variable}={setting(variable)} {flags}", *others) == "sound"


def test_configure_cancels_unsafe_flags_and_defaults():
    """The compiler's default is fast, as that of Intel's is."""
    result = configure(f"CC={setting('CC')} -ffast-math", "CFLAGS=-Ofast",
                       f"CPPFLAGS={setting('CPPFLAGS')} -ffp-contract=fast",
                       f"LDFLAGS={setting('LDFLAGS')} -Ofast")
    assert result.returncode == 0, result.stdout
    assert probe_by_make(Path.cwd()) == "sound"


@pytest.mark.parametrize("flags, cause", [
    ("-fno-rounding-math", "ignores the rounding mode"),
    ("-fassociative-math -fno-signed-zeros -fno-trapping-math", "reassociates"),
    ("-ffp-contract=fast", "contracts"), ("-mfpmath=387", "excess precision"),
    ("$([[ $* == *' -c '* ]] || gcc -print-file-name=crtfastmath.o)", "flushes subnormal")])
@on_x86
def test_configure_refuses_a_compiler_that_insists(flags, cause):
    Path("cc").write_text(f'#!/bin/bash\nset -- -pipe "$@"\nexec gcc "$@" {flags}\n')
    Path("cc").chmod(0o755)
    result = call(SOURCE / "configure", "-q", f"CC={Path('cc').resolve()}")
    assert result.returncode != 0 and cause in result.stdout, result.stdout


def test_configure_finds_the_library_of_gnu_iconv():
    """GNU's header renames the functions, so that the C library's do not serve."""
    for folder in ("include", "lib"):
        Path(folder).mkdir()
    Path("include/iconv.h").write_text(
        "#define iconv_open libiconv_open\n#define iconv_close libiconv_close\n"
        "void *iconv_open(const char *, const char *);\nint iconv_close(void *);\n")
    Path("iconv.c").write_text("void *libiconv_open(const char *a, const char *b) { return 0; }\n"
                               "int libiconv_close(void *c) { return 0; }\n")
    assert call("cc", "-shared", "-fPIC", "iconv.c", "-o", "lib/libiconv.so").returncode == 0
    result = configure(f"--with-gmp={Path.cwd()}")
    assert result.returncode == 0, result.stdout
    assert "-liconv" in setting("LIBS", Path.cwd()) and "-liconv" in Path("pavior.pc").read_text()


def test_bootstrap_keeps_the_users_mpi():
    """Against stand-ins for Debian's tools, under which a new package takes over mpicc."""
    script("dpkg-query", "exit 1")
    script("sudo", 'exec "$@"')
    script("apt-get", f"touch {Path.cwd()}/installed")
    path = script("update-alternatives", f"""
        cd {Path.cwd()}
        [[ $1 == --get-selections ]] || {{ echo "$*" >>set; exit; }}
        [[ -e installed ]] && echo "mpi auto /new/mpicc" || echo "mpi auto /old/mpicc"
        echo "mpirun auto /old/mpirun" """)
    assert call("env", f"PATH={path}", SOURCE / "bootstrap", "toolchains").returncode == 0
    assert Path("set").read_text() == "--quiet --set mpi /old/mpicc\n"
