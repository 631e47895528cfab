"""Files as people saved them, turned into plain tables. No statistics here."""
