"""Numerical methods. They know nothing of configs, plugins, results files or plots."""
