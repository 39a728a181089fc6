"""The papers' published figures beside the values that the models compute."""
