"""What a customer is about to buy."""

from shop.catalogue import Catalogue, Product
from shop.text import money


class Cart:
    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.counts: dict[Product, int] = {}

    def add(self, name: str, count: int = 1) -> None:
        product = self.catalogue.find(name)
        if product is None:
            raise KeyError(name)
        self.counts[product] = self.counts.get(product, 0) + count

    def total(self) -> int:
        return sum(product.cents * count for product, count in self.counts.items())

    def receipt(self) -> str:
        lines = [f"{count} x {product.name}" for product, count in self.counts.items()]
        lines.append(f"Total: {money(self.total())}")
        return "\n".join(lines)
