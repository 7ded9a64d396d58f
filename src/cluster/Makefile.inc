libpavior_a_SOURCES += \
  %D%/balance.c %D%/balance.h %D%/ballot.c %D%/ballot.h %D%/cluster.c %D%/cluster.h %D%/post.c \
  %D%/post.h %D%/token.c %D%/token.h %D%/tree.c %D%/tree.h
