"""The economics, a folder a topic: equations, parameters and the tables that they fill."""
