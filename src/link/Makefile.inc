libpavior_a_SOURCES += \
  %D%/finer.c %D%/finer.h %D%/lanes.h %D%/link.c %D%/link.h %D%/newton.c %D%/newton.h %D%/point.c \
  %D%/point.h %D%/prover.c %D%/prover.h %D%/space.c %D%/space.h

LANE_SOURCES += \
  %D%/lanes.c
