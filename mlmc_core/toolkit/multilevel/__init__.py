"""What the toolkit's estimators share: goals, levels with failures, and errors from groups."""
