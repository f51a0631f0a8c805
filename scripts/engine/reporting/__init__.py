"""The inputs, formats and style that all tables, figures and pages share."""
