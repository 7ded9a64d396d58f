libpavior_a_SOURCES += \
  %D%/abbreviate.c %D%/calls.c %D%/constraints.c %D%/expression.c %D%/intervals.c %D%/matrix.c \
  %D%/minibex.c %D%/names.c %D%/parser.c %D%/parser.h %D%/print.c %D%/print.h %D%/read.c %D%/read.h \
  %D%/realpaver.c %D%/search_settings.c %D%/source.c %D%/source.h %D%/unions.c
