"""The built-in plugins: plugins/KIND/NAME.py registers NAME; files named _*.py are helpers."""
