"""Text and tables: code pages, cells, numbers, headers and what the columns hold."""
