"""extensions.md shows the `SECTION` of each folder here."""

from ..engine.planning.reports import Page

REPORTS = [Page("extensions", with_sections=True)]
