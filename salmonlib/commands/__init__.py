"""The Python function behind each command: read, model, evaluate, and return a Result."""
