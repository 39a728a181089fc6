"""From files as users have them to one clean long table."""
