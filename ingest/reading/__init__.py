"""Files in any supported container, layout and locale, read into statements."""
