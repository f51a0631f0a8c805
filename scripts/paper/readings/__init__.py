"""Tables 1 and 2 under other readings of the paper's text."""
