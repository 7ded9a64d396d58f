# New files of easy.
libpavior_a_SOURCES += \
  src/model/polynomial.c src/model/polynomial.h src/model/redundant.c src/model/redundant.h \
  src/model/triangular.c src/model/triangular.h
