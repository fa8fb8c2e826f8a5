"""All of Qt. `main.py` puts the parts together, and hands each only what it needs."""
