libpavior_a_SOURCES += \
  %D%/index.c %D%/index.h %D%/join.c %D%/join.h %D%/keys.c %D%/keys.h %D%/partition.c \
  %D%/partition.h %D%/pieces.c %D%/pieces.h
