import unittest

from shop.cart import Cart
from shop.catalogue import Catalogue, Product
from shop.payment import Voucher, amount_due


class CartTest(unittest.TestCase):
    def setUp(self):
        self.cart = Cart(Catalogue([Product("Green tea", 450)]))
        self.cart.add("Green tea", 2)

    def test_receipt(self):
        self.assertEqual(self.cart.receipt(), "2 x Green tea\nTotal: $9.00")

    def test_voucher(self):
        self.assertEqual(amount_due(self.cart, Voucher(500)), 400)
