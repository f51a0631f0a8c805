"""The default estimator's accuracy in this checkout, beside that of earlier commits."""
