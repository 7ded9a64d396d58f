packagedir = $(pythondir)/pavior
dist_package_DATA = \
  analysis/pavior/__init__.py analysis/pavior/charts.py analysis/pavior/command.py \
  analysis/pavior/draw.py analysis/pavior/paving.py analysis/pavior/raster.py \
  analysis/pavior/boxes.py analysis/pavior/program.py analysis/pavior/view.py analysis/pavior/py.typed

EXTRA_DIST += analysis/pyproject.toml analysis/pavior-plot.in

# One launcher finds the package in the sources, and the installed one where it is installed.
LAUNCHER = sed -e 's|[@]PYTHON@|$(PYTHON)|' $(srcdir)/analysis/pavior-plot.in -e
noinst_SCRIPTS = pavior-plot
CLEANFILES += pavior-plot

pavior-plot: analysis/pavior-plot.in Makefile
	$(AM_V_GEN)$(LAUNCHER) 's|[@]FOLDER@|$(abs_srcdir)/analysis|' >$@ && chmod +x $@

install-exec-local:
	$(MKDIR_P) '$(DESTDIR)$(bindir)'
	$(LAUNCHER) 's|[@]FOLDER@|$(pythondir)|' >'$(DESTDIR)$(bindir)/pavior-plot'
	chmod 755 '$(DESTDIR)$(bindir)/pavior-plot'

uninstall-local:
	rm -rf '$(DESTDIR)$(bindir)/pavior-plot' '$(DESTDIR)$(packagedir)/__pycache__'
