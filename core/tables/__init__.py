"""One reader for tables as people save them: CSV, TSV, gzip, zip, xlsx and Parquet."""

from stressplan.core.tables.matrix import read_matrix
from stressplan.core.tables.model import Column, Table
from stressplan.core.tables.reader import has_columns, is_binary_table, read_table

__all__ = ["Column", "Table", "has_columns", "is_binary_table", "read_matrix", "read_table"]
