"""Result tables: each function hands input tables to a model and labels what comes back."""
