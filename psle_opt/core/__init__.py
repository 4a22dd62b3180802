"""The problem's data and rules. Nothing here imports a solver."""
