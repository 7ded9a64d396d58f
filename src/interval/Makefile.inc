libpavior_a_SOURCES += \
  %D%/interval.h %D%/precise.c %D%/precise.h %D%/precise_erf.c %D%/precise_logic.c \
  %D%/precise_parts.h %D%/precise_power.c %D%/precise_reverse.c %D%/precise_special.c %D%/scalar.c
