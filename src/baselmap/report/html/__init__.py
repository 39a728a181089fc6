"""report.html: findings, charts and assumptions in one offline page."""
