libpavior_a_SOURCES += \
  %D%/alloc.c %D%/alloc.h %D%/boxes.c %D%/boxes.h %D%/check.h %D%/clock.c %D%/clock.h \
  %D%/counters.h %D%/error.c %D%/error.h %D%/hash.h %D%/interrupt.c %D%/interrupt.h \
  %D%/path.h %D%/table.c %D%/table.h \
  %D%/size.h %D%/sum.c %D%/sum.h
