libpavior_a_SOURCES += \
  %D%/export.c %D%/export.h %D%/export_csv.c %D%/export_xdmf.c %D%/gather.c %D%/gather.h \
  %D%/identity.c %D%/identity.h %D%/inspect.c %D%/inspect.h %D%/roots.c %D%/roots.h
