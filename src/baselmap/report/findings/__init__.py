"""What the warehouse shows, as sentences and exhibits for the page, workbook and terminal."""
