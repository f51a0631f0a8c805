"""The workflow around mlmc_core: settings → jobs → run records → tables → figures and pages."""
