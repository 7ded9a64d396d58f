libpavior_a_SOURCES += \
  %D%/arcs.h %D%/cut.h %D%/erf.h %D%/evaluator.h %D%/exp.h %D%/functions.h %D%/hyperbolic.h \
  %D%/ieee.h %D%/interpreter.h %D%/isa.h %D%/isa_avx2.h %D%/isa_avx512.h %D%/isa_portable.h \
  %D%/lane_result.h %D%/lanes.h %D%/mpfi_interpreter.c %D%/mpfi_interpreter.h %D%/pair.h \
  %D%/pool.h %D%/quorum.h %D%/radix.h %D%/rounding.h %D%/trig.h

LANE_SOURCES += \
  %D%/evaluator.c %D%/functions.c %D%/interpreter.c
