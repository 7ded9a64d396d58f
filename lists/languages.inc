# New files of languages.
