"""Ways to pay, and what each costs."""

from dataclasses import dataclass

from .cart import Cart


@dataclass
class Card:
    number: str


@dataclass
class Voucher:
    cents: int


def amount_due(cart: Cart, payment: Card | Voucher) -> int:
    match payment:
        case Card():
            return cart.total()
        case Voucher(cents=cents):
            return max(0, cart.total() - cents)
