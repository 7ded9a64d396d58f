libpavior_a_SOURCES += \
  %D%/node.c %D%/node.h %D%/world.c %D%/world.h
