"""The paper's experiments, each in a folder, and paper.md. rules/paper.smk runs them."""
