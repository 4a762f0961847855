"""Preseason forecasters, one family a module. They know nothing of files or plots."""
