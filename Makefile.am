AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir)/src
AM_CFLAGS = -std=c11 -Wall -Wextra -fPIC -fvisibility=hidden $(ROUNDING_CFLAGS) $(OPENMP_CFLAGS)

bin_PROGRAMS =
noinst_LIBRARIES =
EXTRA_DIST = README COPYING bootstrap docs analysis jobs/pavior-job.sh

inputsdir = $(pkgdatadir)/inputs
dist_inputs_DATA = \
  inputs/sp2-2.mbx inputs/sp2-4.mbx inputs/3rpr.mbx inputs/3rrr.mbx inputs/rr-rrr.mbx \
  inputs/sailboat.mbx inputs/rump.mbx

# The job scripts look for their shared logic beside the program, built or installed.
jobsdir = $(pkgdatadir)/jobs
dist_jobs_SCRIPTS = jobs/pavior.slurm jobs/pavior.pbs
bin_SCRIPTS = pavior-job.sh
CLEANFILES = pavior-job.sh

pavior-job.sh: jobs/pavior-job.sh
	$(AM_V_GEN)cp -f $(srcdir)/jobs/pavior-job.sh $@ && chmod +x $@

include src/Makefile.inc
include tests/Makefile.inc
