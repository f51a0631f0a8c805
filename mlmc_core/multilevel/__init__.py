"""The mathematics that the estimators share: levels, smoothers and the telescoping sum."""
