# New files of functions.
