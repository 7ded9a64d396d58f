libpavior_a_SOURCES += \
  %D%/block_newton.c %D%/block_newton.h %D%/cascade.c %D%/cascade.h %D%/expansion.c \
  %D%/expansion.h %D%/inverse.c %D%/inverse.h %D%/limits.c %D%/limits.h %D%/nested.c %D%/nested.h \
  %D%/reasons.c %D%/reasons.h %D%/substitution.c %D%/substitution.h %D%/thickness.c \
  %D%/thickness.h %D%/values.c %D%/values.h
