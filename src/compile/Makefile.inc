libpavior_a_SOURCES += \
  %D%/branches.c %D%/branches.h %D%/emit.c %D%/emit.h %D%/normal.c %D%/normal.h %D%/regularity.c \
  %D%/regularity.h %D%/relaxation.c %D%/relaxation.h %D%/relaxation_rows.c %D%/shared_hc4.c %D%/shared_hc4.h \
  %D%/shaving.c %D%/shaving.h %D%/tape.c %D%/tape.h %D%/taylor.c %D%/taylor.h %D%/validity.c
