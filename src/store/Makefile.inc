libpavior_a_SOURCES += \
  %D%/columns.c %D%/columns.h %D%/contents.c %D%/contents.h %D%/disk.c %D%/disk.h \
  %D%/hdf.c %D%/hdf.h %D%/header.c %D%/header.h %D%/header_read.c %D%/header_volume.c \
  %D%/header_write.c %D%/join.c %D%/labels.c %D%/labels.h %D%/lock.c %D%/lock.h %D%/output.c \
  %D%/output.h %D%/reader.c %D%/reader.h %D%/statistics.c %D%/statistics.h %D%/text.c %D%/text.h \
  %D%/writer.c %D%/writer.h
