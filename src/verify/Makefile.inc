libpavior_a_SOURCES += \
  %D%/approximate.c %D%/approximate.h %D%/chain.c %D%/chain.h %D%/link.c %D%/link.h \
  %D%/newton_step.c %D%/newton_step.h %D%/recheck.c %D%/recheck.h %D%/regularity.c \
  %D%/regularity.h %D%/sheet.c %D%/sheet.h %D%/sign.c %D%/sign.h %D%/systems.c %D%/systems.h \
  %D%/verify.c %D%/verify.h %D%/witness.c %D%/witness.h %D%/workspace.c %D%/workspace.h
