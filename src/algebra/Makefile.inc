libpavior_a_SOURCES += \
  %D%/polynomial.c %D%/polynomial.h %D%/redundant.c %D%/redundant.h %D%/triangular.c \
  %D%/triangular.h
