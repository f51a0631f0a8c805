"""Variance functions: the adaptive method beside a baseline and hetGPy."""
