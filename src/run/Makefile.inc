libpavior_a_SOURCES += \
  %D%/backlog.c %D%/backlog.h %D%/leg.h %D%/request.c %D%/request.h %D%/save.c %D%/solve.c \
  %D%/solve.h %D%/start.c %D%/steer.c \
  %D%/forecast.c %D%/forecast.h %D%/flush.c %D%/resume.c %D%/widths.c %D%/widths.h \
  %D%/default_eps.c %D%/survey.c %D%/survey.h
