libpavior_a_SOURCES += \
  %D%/calls.c %D%/diagnostics.c %D%/expression.c %D%/lexer.c %D%/lexer.h %D%/matrix.c \
  %D%/minibex.c %D%/parser.c %D%/parser.h %D%/print.c %D%/print.h %D%/read.c %D%/read.h \
  %D%/realpaver.c %D%/source.c %D%/source.h %D%/symbols.c %D%/symbols.h
