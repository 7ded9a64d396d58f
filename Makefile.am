AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir)/src -I$(srcdir)/include
AM_CFLAGS = -std=c11 -Wall -Wextra -fPIC -fvisibility=hidden $(OPENMP_CFLAGS)

# IEEE_FLAGS come last, even after `make CFLAGS=...`, so that they cancel unsafe flags. Only another
# -O cancels all of -Ofast, which also links code that flushes subnormal numbers to zero.
cancel_ofast = $(if $(filter -Ofast,$(lastword $(filter -O%,$(1)))),-O3)
override CFLAGS := $(CFLAGS) $(call cancel_ofast,$(CC) $(CPPFLAGS) $(CFLAGS)) $(IEEE_FLAGS)
override LDFLAGS := $(LDFLAGS) $(call cancel_ofast,$(LDFLAGS)) $(IEEE_FLAGS)

bin_PROGRAMS =
noinst_LIBRARIES =
EXTRA_DIST = COPYING bootstrap jobs/pavior-job.sh

include_HEADERS = include/pavior.h
pkgconfigdir = $(libdir)/pkgconfig
pkgconfig_DATA = pavior.pc

inputsdir = $(pkgdatadir)/inputs
dist_inputs_DATA = \
  inputs/sp2-2.mbx inputs/sp2-4.mbx inputs/3rpr.mbx inputs/3rrr.mbx inputs/rr-rrr.mbx \
  inputs/sailboat.mbx inputs/rump.mbx inputs/cassini.mbx inputs/arm-3.mbx inputs/arm-4.mbx \
  inputs/hexapod.mbx inputs/robust-gains.mbx

aspectsdir = $(inputsdir)/aspects
dist_aspects_DATA = \
  inputs/aspects/prrp.mbx inputs/aspects/rprpr.mbx inputs/aspects/rr-rrr.mbx \
  inputs/aspects/3rpr.mbx inputs/aspects/3rrr-slice.mbx inputs/aspects/3rrr.mbx

continuadir = $(inputsdir)/continua
dist_continua_DATA = \
  inputs/continua/cycloheptane.mbx inputs/continua/cyclooctane.mbx \
  inputs/continua/griffis-duffy.mbx inputs/continua/wheelie6mobile.mbx

dist_doc_DATA = README
manualdir = $(docdir)/docs
dist_manual_DATA = \
  docs/tutorial.md docs/guarantees.md docs/languages.md docs/commands.md docs/clusters.md \
  docs/format.md docs/library.md docs/performance.md docs/scaling.md docs/architecture.md \
  docs/components.md docs/example.c docs/aspects.png docs/workspace.png docs/scaling.png

# The job scripts look for their shared logic beside the program, built or installed.
jobsdir = $(pkgdatadir)/jobs
dist_jobs_SCRIPTS = jobs/pavior.slurm jobs/pavior.pbs
bin_SCRIPTS = pavior-job.sh

pavior-job.sh: jobs/pavior-job.sh
	$(AM_V_GEN)cp -f $(srcdir)/jobs/pavior-job.sh $@ && chmod +x $@

# The program writes these from its table of options.
man1_MANS = pavior.1
completiondir = $(datadir)/bash-completion/completions
completion_DATA = completion/pavior
CLEANFILES = pavior-job.sh pavior.1 completion/pavior

pavior.1: pavior$(EXEEXT)
	$(AM_V_GEN)./pavior --man-page >$@.new && mv $@.new $@

completion/pavior: pavior$(EXEEXT)
	$(AM_V_GEN)$(MKDIR_P) completion && ./pavior --completion >$@.new && mv $@.new $@

# The shared library is linked from the objects of the static one. Its first number rises with a
# change that breaks programs already linked, the second with new functions, and the third otherwise.
SONAME = libpavior.so.0
SHARED_FILE = $(SONAME).1.0
EXTRA_DIST += src/pavior.map
CLEANFILES += $(SHARED_FILE) $(SONAME) libpavior.so
link_names_in = ln -sf $(SHARED_FILE) '$(1)/$(SONAME)' && ln -sf $(SONAME) '$(1)/libpavior.so'

$(SHARED_FILE): libpavior.a src/pavior.map
	$(AM_V_CCLD)$(LINK) -shared -Wl,-soname,$(SONAME) -Wl,--version-script=$(srcdir)/src/pavior.map \
	  $(libpavior_a_OBJECTS) $(libpavior_a_LIBADD) $(LIBS) && $(call link_names_in,.)

if SHARED
sharedexecdir = $(libdir)
sharedexec_DATA = $(SHARED_FILE)

install-exec-hook:
	$(call link_names_in,$(DESTDIR)$(libdir))

uninstall-hook:
	rm -f '$(DESTDIR)$(libdir)/$(SONAME)' '$(DESTDIR)$(libdir)/libpavior.so'
endif

include src/Makefile.inc
include analysis/Makefile.inc
include tests/Makefile.inc
