# New files of easy.
