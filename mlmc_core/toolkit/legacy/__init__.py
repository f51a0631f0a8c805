"""All that exists only to open the fits and caches of earlier releases."""
