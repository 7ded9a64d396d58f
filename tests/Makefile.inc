# Unit tests are cmocka programs. System tests are pytest files that drive the program.
TESTS =
check_PROGRAMS =
check_LIBRARIES =
check_DATA =

if CMOCKA
UNIT_TESTS = \
  tests/unit/test_store tests/unit/test_library_files tests/unit/test_components \
  tests/unit/test_operations tests/unit/test_model tests/unit/test_prune tests/unit/test_queue \
  tests/unit/test_token tests/unit/test_balance tests/unit/test_units tests/unit/test_ieee1788 \
  tests/unit/test_properties tests/unit/test_library tests/unit/test_taylor \
  tests/unit/test_invariance tests/unit/test_recheck tests/unit/test_relaxation \
  tests/unit/test_spellings tests/unit/test_expansion tests/unit/test_spatial
TESTS += $(UNIT_TESTS)
check_PROGRAMS += $(UNIT_TESTS)

check_LIBRARIES += libsupport.a
libsupport_a_SOURCES = \
  tests/unit/support.c tests/unit/support.h tests/unit/oracle.c tests/unit/oracle.h \
  tests/unit/planted.c tests/unit/planted.h
libsupport_a_CFLAGS = $(AM_CFLAGS)
TEST_LIBS = libsupport.a

if SIMDE
# The AVX-512 kernel on AVX2 hardware.
check_LIBRARIES += libemulated.a
libemulated_a_SOURCES = $(LANE_SOURCES)
libemulated_a_CFLAGS = $(AM_CFLAGS) $(AVX2_CFLAGS) -DPV_ISA_AVX512 -DPV_ISA_EMULATED -Wno-psabi
libsupport_a_CFLAGS += -DPV_HAVE_EMULATION
TEST_LIBS += libemulated.a
endif

AM_CPPFLAGS += $(CMOCKA_CFLAGS)
LDADD = $(TEST_LIBS) libpavior.a $(CMOCKA_LIBS)
endif

SYSTEM_TESTS = \
  tests/system/test_lost_writes.py tests/system/test_keep.py tests/system/test_volume.py \
  tests/system/test_widths.py tests/system/test_projection_files.py \
  tests/system/test_closed_forms.py tests/system/test_layouts.py tests/system/test_format.py \
  tests/system/test_command_line.py tests/system/test_models.py tests/system/test_resume.py \
  tests/system/test_kills.py tests/system/test_damage.py tests/system/test_jobs.py \
  tests/system/test_hard_models.py tests/system/test_languages.py tests/system/test_verify.py \
  tests/system/test_components.py tests/system/test_components_python.py \
  tests/system/test_cells.py tests/system/test_long_steps.py \
  tests/system/test_periodic.py tests/system/test_simulation.py \
  tests/system/test_python.py tests/system/test_export.py tests/system/test_install.py

SYSTEM_TESTS += tests/system/test_job_chains.py tests/system/test_toolchains.py \
  tests/system/test_four_ranks.py
EXTRA_DIST += tests/system/schedulers.py

SYSTEM_TESTS += tests/system/test_corners.py tests/system/test_easy_models.py tests/system/test_logic.py tests/system/test_typed_models.py

SYSTEM_TESTS += tests/system/test_python_solve.py tests/system/test_sympy.py \
  tests/system/test_default_eps.py

if PYTEST
TESTS += $(SYSTEM_TESTS)
check_DATA += tests/system/crash.so
endif

tests/system/crash.so: tests/system/crash.c
	$(AM_V_CCLD)$(MKDIR_P) tests/system && \
	$(CC) -D_GNU_SOURCE -Wall -Wextra -shared -fPIC -o $@ $(srcdir)/tests/system/crash.c -ldl

if SIMGRID
check_DATA += pavior-simulate
endif

# SimGrid replaces MPI and the clock in these sources. The rest comes from the libraries.
SIMULATED = tests/simulation/simulate.c src/base/clock.c src/search/queue.c src/search/search.c \
  src/search/team.c \
  src/cluster/balance.c src/cluster/ballot.c src/cluster/cluster.c src/cluster/post.c \
  src/cluster/token.c src/cluster/tree.c src/world/world.c
CLEANFILES += pavior-simulate

pavior-simulate: $(SIMULATED) libpavior.a
	$(AM_V_CCLD)$(SMPICC) -O2 -g -Wall -Wextra -Wno-unknown-pragmas -DSMPI_NO_OVERRIDE_MALLOC=1 \
	  -I$(srcdir)/tests/simulation $(AM_CPPFLAGS) -o $@ $$(printf '$(srcdir)/%s ' $(SIMULATED)) \
	  libpavior.a $(LDFLAGS) -lmpfi -lmpfr -lgmp -lm

# libFuzzer targets for the two readers, which need clang: make fuzz-minibex fuzz-realpaver
FUZZ_CC = clang -g -O1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION $(AM_CPPFLAGS) $(srcdir)/tests/fuzz/reader.c \
  $(srcdir)/src/base/*.c $(srcdir)/src/interval/*.c $(srcdir)/src/model/*.c \
  $(srcdir)/src/lexer/*.c $(srcdir)/src/logic/*.c \
  $(srcdir)/src/syntax/*.c $(srcdir)/src/compile/*.c \
  -lmpfi -lmpfr -lgmp -lm
.PHONY: fuzz-minibex fuzz-realpaver
fuzz-minibex: ; $(FUZZ_CC) -DLANGUAGE=PV_MINIBEX -o $@
fuzz-realpaver: ; $(FUZZ_CC) -DLANGUAGE=PV_REALPAVER -o $@

TEST_EXTENSIONS = .py
PY_LOG_COMPILER = $(PYTHON) -B -m pytest -p no:cacheprovider -q -rs
AM_TESTS_ENVIRONMENT = \
  PAVIOR_BUILD='$(abs_builddir)' MPIEXEC='$(MPIEXEC)'; export PAVIOR_BUILD MPIEXEC; \
  PAVIOR_TEST_DATA=$${PAVIOR_TEST_DATA-'$(abs_srcdir)/../shared'}; export PAVIOR_TEST_DATA;

CLEANFILES += tests/system/crash.so
EXTRA_DIST += $(SYSTEM_TESTS) tests/system/conftest.py tests/system/harness.py \
  tests/system/closed_forms.py tests/system/crash.c tests/system/with-slurm tests/models \
  tests/format-1 tests/format-2 tests/fuzz tests/simulation tests/benchmarks tests/layers
