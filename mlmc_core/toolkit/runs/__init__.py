"""Runs that already exist: reading tables and caches of them, and arranging them for a fit."""
