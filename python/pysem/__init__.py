"""A static checker for Python. This package only starts the `pysem` executable."""
