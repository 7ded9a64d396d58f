# New files of python.
SYSTEM_TESTS += tests/system/test_python_solve.py
