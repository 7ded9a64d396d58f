libpavior_a_SOURCES += \
  %D%/exchange.c %D%/exchange.h %D%/node.c %D%/node.h %D%/world.c %D%/world.h
