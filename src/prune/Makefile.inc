libpavior_a_SOURCES += \
  %D%/batch.h %D%/dispatch.c %D%/dispatch.h %D%/gauss_seidel.h %D%/newton.h %D%/plan.c %D%/plan.h \
  %D%/pruner.c %D%/pruner.h %D%/single.h %D%/sparse.h %D%/split.c %D%/split.h %D%/split_hint.h %D%/stage.h

LANE_SOURCES += \
  %D%/batch.c %D%/bisect.c %D%/certify.c %D%/entry.c %D%/gauss_seidel.c %D%/hc4.c %D%/mean_value.c \
  %D%/newton.c %D%/newton_stage.c %D%/projection.c %D%/sharpen.c %D%/sparse.c %D%/strategy.c
LANE_SOURCES += \
  %D%/below_eps.c %D%/by_blocks.c %D%/extremes.c %D%/iterates.c %D%/single.c %D%/thick.c
