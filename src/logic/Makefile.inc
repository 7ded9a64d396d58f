libpavior_a_SOURCES += \
  %D%/condition.c %D%/condition.h %D%/margin.c %D%/margin.h %D%/nearest.c %D%/nearest.h \
  %D%/shield.c %D%/shield.h
