import absent
from os import first, second

from rates import RATE


def slug(title):
    return title.lower()


class Cart:
    total: int = 0  # pysem: ignore[wrong-assignment]

    def show(self) -> str:
        print(self.totl, 1.0, f"{RATE} é")
        return slug(42)


def pair(both: tuple[int, int]) -> int:
    return both[2]
