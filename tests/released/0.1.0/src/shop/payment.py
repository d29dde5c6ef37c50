PORT: int = "8080"


def greet(known):
    name = "Ada" if known else None
    return name.upper()
