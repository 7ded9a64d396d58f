libpavior_a_SOURCES += \
  %D%/echelon.h %D%/lines.h %D%/polytopes.h %D%/relax.h %D%/shave.h %D%/tableau.h

LANE_SOURCES += \
  %D%/echelon.c %D%/lines.c %D%/relax.c %D%/shave.c %D%/tableau.c
