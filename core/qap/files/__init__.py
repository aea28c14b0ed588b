"""A QAP and its solutions from files. The reader of tables is in `maom.core.tables`."""
