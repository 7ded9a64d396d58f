pavior_SOURCES += \
  %D%/arguments.c %D%/arguments.h %D%/commands.h %D%/components.c %D%/describe.c %D%/describe.h \
  %D%/heap.c %D%/heap.h %D%/main.c %D%/progress.c %D%/progress.h %D%/signals.c %D%/signals.h \
  %D%/solve.c %D%/verify.c
