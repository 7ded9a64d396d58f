libpavior_a_SOURCES += \
  %D%/call.c %D%/call.h %D%/components.c %D%/components.h %D%/components_summary.c \
  %D%/explanations.c %D%/explanations.h %D%/findings.c %D%/findings.h %D%/models.c %D%/options.c \
  %D%/options.h %D%/ranks.c %D%/ranks.h %D%/solver.c %D%/solver.h %D%/summary.c %D%/summary.h \
  %D%/units.c %D%/units.h
