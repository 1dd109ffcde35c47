"""The built-in plugins: one package per field, and `general` for those that suit any problem."""
