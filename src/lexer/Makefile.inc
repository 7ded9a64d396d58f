libpavior_a_SOURCES += \
  %D%/comments.c %D%/diagnostics.c %D%/directives.c %D%/habits.c %D%/lexer.c %D%/lexer.h \
  %D%/spelling.c %D%/spelling.h %D%/symbols.c %D%/symbols.h
