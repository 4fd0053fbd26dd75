"""From a study's store to its statistics, tables, figures and page."""
