"""The report's pages, style and script."""
