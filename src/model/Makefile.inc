libpavior_a_SOURCES += \
  %D%/aspects.c %D%/aspects.h %D%/dag.c %D%/dag.h %D%/derive.c %D%/enclosures.c %D%/enclosures.h \
  %D%/ends.c %D%/ends.h %D%/implied.c %D%/logic.c %D%/logic.h %D%/model.c %D%/model.h %D%/period.c \
  %D%/quantifiers.c %D%/seam.c %D%/seam.h %D%/settings.c %D%/settings.h %D%/validity.c \
  %D%/volume.c %D%/volume.h %D%/walk.c %D%/walk.h
