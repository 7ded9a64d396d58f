libpavior_a_SOURCES += \
  %D%/relax.h %D%/shave.h %D%/simplex.h

LANE_SOURCES += \
  %D%/relax.c %D%/shave.c %D%/simplex.c
