lib_LIBRARIES = libpavior.a
libpavior_a_SOURCES = $(LANE_SOURCES)
libpavior_a_LIBADD =

bin_PROGRAMS += pavior
pavior_SOURCES =
pavior_LDADD = libpavior.a

# These are built once more for each wider instruction set, which is chosen at run time.
LANE_SOURCES =

# The layers, lowest first. Each includes only those before it, as tests/layers checks.
include src/base/Makefile.inc
include src/interval/Makefile.inc
include src/model/Makefile.inc
include src/algebra/Makefile.inc
include src/logic/Makefile.inc
include src/lexer/Makefile.inc
include src/syntax/Makefile.inc
include src/world/Makefile.inc
include src/store/Makefile.inc
include src/verify/Makefile.inc
include src/compile/Makefile.inc
include src/kernel/Makefile.inc
include src/contract/Makefile.inc
include src/project/Makefile.inc
include src/settle/Makefile.inc
include src/prune/Makefile.inc
include src/search/Makefile.inc
include src/cluster/Makefile.inc
include src/results/Makefile.inc
include src/link/Makefile.inc
include src/spatial/Makefile.inc
include src/topology/Makefile.inc
include src/run/Makefile.inc
include src/api/Makefile.inc
include src/cli/Makefile.inc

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
