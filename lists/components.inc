# New files of components.
libpavior_a_SOURCES += \
  src/compile/regularity.c src/compile/regularity.h src/model/aspects.c src/model/aspects.h \
  src/verify/regularity.c src/verify/regularity.h
