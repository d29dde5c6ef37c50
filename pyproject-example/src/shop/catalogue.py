"""What the shop sells."""

from dataclasses import dataclass

from shop.text import slug


@dataclass(frozen=True)
class Product:
    name: str
    cents: int

    @property
    def url(self) -> str:
        return f"/products/{slug(self.name)}"


class Catalogue:
    def __init__(self, products: list[Product]) -> None:
        self._by_name = {product.name: product for product in products}

    def find(self, name: str) -> Product | None:
        return self._by_name.get(name)
