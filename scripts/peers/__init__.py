"""Our estimators beside what a user would pick instead: problems, rivals and their tables."""
