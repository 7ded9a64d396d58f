# New files of python.
