"""What the user gets: fits and indices, with their files and plots."""
