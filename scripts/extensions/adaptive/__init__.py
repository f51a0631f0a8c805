"""The adaptive method, on the paper's examples and on harder models."""
