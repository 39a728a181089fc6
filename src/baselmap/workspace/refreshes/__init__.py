"""What a refresh reads, whose turn it is, and how it ended."""
