packagedir = $(pythondir)/pavior
dist_package_DATA = \
  analysis/pavior/__init__.py analysis/pavior/charts.py analysis/pavior/command.py \
  analysis/pavior/draw.py analysis/pavior/paving.py analysis/pavior/raster.py \
  analysis/pavior/boxes.py analysis/pavior/program.py analysis/pavior/view.py analysis/pavior/py.typed \
  analysis/pavior/display.py analysis/pavior/formulas.py \
  analysis/pavior/names.py analysis/pavior/roots.py analysis/pavior/running.py \
  analysis/pavior/solving.py analysis/pavior/relations.py analysis/pavior/symbolic.py \
  analysis/pavior/sources.py analysis/pavior/components.py analysis/pavior/draw_components.py

EXTRA_DIST += analysis/pyproject.toml analysis/pavior-plot.in

# One launcher finds the package in the sources, and the installed one where it is installed.
LAUNCHER = sed -e 's|[@]PYTHON@|$(PYTHON)|' $(srcdir)/analysis/pavior-plot.in -e
noinst_SCRIPTS = pavior-plot
CLEANFILES += pavior-plot

pavior-plot: analysis/pavior-plot.in Makefile
	$(AM_V_GEN)$(LAUNCHER) 's|[@]FOLDER@|$(abs_srcdir)/analysis|' >$@ && chmod +x $@

# The package looks beside the program for the launcher of the MPI that it was built with.
bin_SCRIPTS += pavior-mpiexec
CLEANFILES += pavior-mpiexec

pavior-mpiexec: Makefile
	$(AM_V_GEN)printf '#!/bin/sh\nexec %s "$$@"\n' '$(MPIEXEC)' >$@ && chmod +x $@

install-exec-local:
	$(MKDIR_P) '$(DESTDIR)$(bindir)'
	$(LAUNCHER) 's|[@]FOLDER@|$(pythondir)|' >'$(DESTDIR)$(bindir)/pavior-plot'
	chmod 755 '$(DESTDIR)$(bindir)/pavior-plot'

uninstall-local:
	rm -rf '$(DESTDIR)$(bindir)/pavior-plot' '$(DESTDIR)$(packagedir)/__pycache__'
