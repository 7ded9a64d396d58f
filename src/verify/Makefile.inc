libpavior_a_SOURCES += \
  %D%/newton_step.c %D%/newton_step.h %D%/recheck.c %D%/recheck.h %D%/verify.c %D%/verify.h
