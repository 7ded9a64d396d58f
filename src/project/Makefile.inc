libpavior_a_SOURCES += \
  %D%/blocks.c %D%/blocks.h %D%/cell.h %D%/decide.h %D%/existence.h %D%/forms.h \
  %D%/least_squares.h %D%/pieces.h

LANE_SOURCES += \
  %D%/decide.c %D%/existence.c %D%/fixed_point.c %D%/forms.c %D%/hidden_search.c \
  %D%/least_squares.c %D%/pieces.c %D%/sign_change.c %D%/witness.c
