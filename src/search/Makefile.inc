libpavior_a_SOURCES += \
  %D%/estimate.c %D%/estimate.h %D%/queue.c %D%/queue.h %D%/search.c %D%/search.h %D%/team.c \
  %D%/team.h
