"""summary.md, the page that a reader opens first."""
