# New files of components.
