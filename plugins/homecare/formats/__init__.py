"""The files of a day: its instances and its rotas."""
