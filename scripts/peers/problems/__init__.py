"""Test problems with known answers. The paper's own are in mlmc_core/examples.py."""
