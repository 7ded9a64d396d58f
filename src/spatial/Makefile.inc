libpavior_a_SOURCES += \
  %D%/index.c %D%/index.h %D%/keys.c %D%/keys.h %D%/partition.c %D%/partition.h %D%/pieces.h
