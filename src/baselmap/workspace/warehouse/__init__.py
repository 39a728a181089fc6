"""The warehouse file: reading it, building it and putting it in place."""
