"""CSV files as people save them. Each gives the clean file's values, or an error that says why."""

from fep_core.files.tables.layout import Column
from fep_core.files.tables.table import Table

__all__ = ["Column", "Table"]
