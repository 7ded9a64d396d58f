libpavior_a_SOURCES += \
  %D%/components.c %D%/components.h %D%/connect.c %D%/connect.h %D%/cover.c %D%/cover.h \
  %D%/flood.c %D%/flood.h %D%/labels.c %D%/labels.h %D%/load.c %D%/locate.c %D%/locate.h \
  %D%/mend.c %D%/mend.h %D%/separate.c %D%/separate.h %D%/sets.c %D%/sets.h %D%/spread.c
