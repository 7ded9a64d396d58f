AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir)/src
AM_CFLAGS = -std=c11 -Wall -Wextra $(ROUNDING_CFLAGS) $(OPENMP_CFLAGS)

bin_PROGRAMS =
noinst_LIBRARIES =
CLEANFILES =
EXTRA_DIST = README COPYING bootstrap

include src/Makefile.inc
