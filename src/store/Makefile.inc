libpavior_a_SOURCES += \
  %D%/columns.c %D%/columns.h %D%/disk.c %D%/disk.h %D%/hdf.c %D%/hdf.h %D%/header.c %D%/header.h \
  %D%/header_read.c %D%/header_write.c %D%/join.c %D%/lock.c %D%/lock.h %D%/output.c %D%/output.h \
  %D%/reader.c %D%/reader.h %D%/statistics.c %D%/statistics.h %D%/text.c %D%/text.h %D%/writer.c \
  %D%/writer.h \
  %D%/contents.c %D%/contents.h %D%/header_volume.c
