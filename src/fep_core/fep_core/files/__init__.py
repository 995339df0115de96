"""Users' files as they save them: text, YAML, tables, units and the base of every schema."""
