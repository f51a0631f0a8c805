"""Experiments that the paper does not have, each in a folder, and extensions.md."""
