# The layers, lowest first: each uses only those before it.
lib_LIBRARIES = libpavior.a
libpavior_a_SOURCES = \
  src/base/alloc.c src/base/alloc.h src/base/boxes.c src/base/boxes.h src/base/clock.c \
  src/base/clock.h src/base/counters.h src/base/error.c src/base/error.h src/base/hash.h \
  src/base/path.h src/base/table.c src/base/table.h \
  src/interval/exp.h src/interval/interval.h src/interval/isa.h src/interval/isa_avx2.h \
  src/interval/isa_avx512.h src/interval/isa_portable.h src/interval/lanes.h src/interval/pair.h \
  src/interval/precise.c src/interval/precise.h src/interval/precise_parts.h \
  src/interval/precise_reverse.c src/interval/precise_special.c src/interval/rounding.h \
  src/interval/scalar.c src/interval/trig.h \
  src/model/calls.c src/model/dag.c src/model/dag.h src/model/derive.c src/model/diagnostics.c \
  src/model/emit.c src/model/emit.h src/model/expression.c src/model/implied.c src/model/joint.c \
  src/model/joint.h src/model/lexer.c src/model/lexer.h src/model/minibex.c src/model/model.c \
  src/model/model.h src/model/normal.c src/model/normal.h src/model/parser.c src/model/parser.h \
  src/model/period.c src/model/print.c src/model/read.c src/model/realpaver.c \
  src/model/relaxation.c src/model/relaxation.h src/model/shaving.c src/model/shaving.h \
  src/model/source.c src/model/source.h src/model/symbols.c src/model/symbols.h src/model/tape.c \
  src/model/tape.h src/model/value.c src/model/values.c src/model/values.h src/model/walk.c \
  src/model/walk.h \
  src/prune/advice.h src/prune/kernel.c src/prune/kernel.h src/prune/linear.h src/prune/machine.h \
  src/prune/plan.c src/prune/plan.h src/prune/pool.h src/prune/pruner.c src/prune/pruner.h \
  src/prune/relax.h src/prune/shave.h src/prune/simplex.h src/prune/slow.c src/prune/slow.h \
  src/prune/sparse.h src/prune/split.c src/prune/split.h src/prune/stages.h \
  src/search/estimate.c src/search/estimate.h src/search/queue.c src/search/queue.h \
  src/search/search.c src/search/search.h \
  src/cluster/balance.c src/cluster/balance.h src/cluster/ballot.c src/cluster/ballot.h \
  src/cluster/cluster.c src/cluster/cluster.h src/cluster/node.c src/cluster/node.h \
  src/cluster/post.c src/cluster/post.h src/cluster/token.c src/cluster/token.h src/cluster/tree.c \
  src/cluster/tree.h src/cluster/world.c src/cluster/world.h \
  src/store/columns.c src/store/columns.h src/store/hdf.c src/store/hdf.h src/store/header.c \
  src/store/header.h src/store/header_read.c src/store/header_write.c src/store/join.c \
  src/store/lock.c src/store/lock.h src/store/output.c src/store/output.h src/store/reader.c \
  src/store/reader.h src/store/statistics.c src/store/statistics.h src/store/writer.c \
  src/store/writer.h \
  src/run/backlog.c src/run/backlog.h src/run/census.c src/run/census.h src/run/export.c \
  src/run/export.h src/run/export_csv.c src/run/export_xdmf.c src/run/inspect.c src/run/inspect.h \
  src/run/leg.h src/run/match.c src/run/match.h src/run/recheck.c src/run/recheck.h \
  src/run/roots.c src/run/roots.h src/run/save.c src/run/solve.c src/run/solve.h src/run/start.c \
  src/run/steer.c src/run/sweep.c src/run/sweep.h src/run/verify.c src/run/verify.h \
  src/api/call.c src/api/call.h src/api/findings.c src/api/findings.h src/api/models.c \
  src/api/options.c src/api/options.h src/api/ranks.c src/api/ranks.h src/api/solver.c \
  src/api/summary.c src/api/summary.h src/api/values.c src/api/values.h \
  $(LANE_SOURCES)

# These are built once more for each wider instruction set, which is chosen at run time.
LANE_SOURCES = \
  src/prune/batch.c src/prune/centred.c src/prune/hc4.c src/prune/linear.c src/prune/machine.c \
  src/prune/newton.c src/prune/relax.c src/prune/sharpen.c src/prune/shave.c src/prune/simplex.c \
  src/prune/sparse.c src/prune/stages.c

libpavior_a_LIBADD =

if AVX2
noinst_LIBRARIES += libavx2.a
libpavior_a_LIBADD += $(libavx2_a_OBJECTS)
libavx2_a_SOURCES = $(LANE_SOURCES)
libavx2_a_CFLAGS = $(AM_CFLAGS) $(AVX2_CFLAGS) -DPV_ISA_AVX2
endif

if AVX512
noinst_LIBRARIES += libavx512.a
libpavior_a_LIBADD += $(libavx512_a_OBJECTS)
libavx512_a_SOURCES = $(LANE_SOURCES)
libavx512_a_CFLAGS = $(AM_CFLAGS) $(AVX512_CFLAGS) -DPV_ISA_AVX512
endif

bin_PROGRAMS += pavior
pavior_SOURCES = \
  src/cli/arguments.c src/cli/arguments.h src/cli/commands.h src/cli/describe.c src/cli/describe.h \
  src/cli/heap.c src/cli/heap.h src/cli/main.c src/cli/progress.c src/cli/progress.h \
  src/cli/signals.c src/cli/signals.h src/cli/solve.c src/cli/verify.c
pavior_LDADD = libpavior.a
