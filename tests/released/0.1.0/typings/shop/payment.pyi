# Written by `pysem stubs`, format 1, checksum 8a1ddac94074292c. Once edited, it is not overwritten.

PORT: int

def greet(known: object) -> str: ...
