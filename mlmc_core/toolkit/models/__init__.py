"""What the user gives: inputs, and a simulator as a function or a program."""
