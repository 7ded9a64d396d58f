# New files of functions.
libpavior_a_SOURCES += \
  src/interval/precise_erf.c src/interval/precise_logic.c src/model/logic.c src/model/logic.h \
  src/model/nearest.c src/model/nearest.h src/compile/branches.c src/compile/branches.h
