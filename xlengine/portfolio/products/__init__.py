"""The one statement of what each product pays.

A product is a module here that defines `PRODUCT`. It says who must be alive or dead, when, and for
how much. Expected values, random deaths, the risk margin and the roll-forward all read that.
"""

import pkgutil
from functools import cache
from importlib import import_module

import numpy as np

from xlengine.numerics.arrays import Flags, Ints
from xlengine.portfolio.products.benefit import Product


@cache
def all_products() -> list[Product]:
    """The products of this folder, in the order of their codes. The first is the default."""
    modules = (import_module(f"{__name__}.{info.name}") for info in pkgutil.iter_modules(__path__))
    products: list[Product] = [module.PRODUCT for module in modules if hasattr(module, "PRODUCT")]
    products.sort(key=lambda product: product.code)
    if [product.code for product in products] != list(range(len(products))):
        codes = ", ".join(f"{product.name} has {product.code}" for product in products)
        raise ValueError(f"each product must take the next free code, but {codes}")
    return products


def are_pensions(codes: Ints) -> Flags:
    """For each of these products' codes, whether it is a pension's."""
    return np.array([product.is_pension for product in all_products()], bool)[codes]
