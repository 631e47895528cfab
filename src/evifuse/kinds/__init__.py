"""The kinds of study: the typed settings of each, and where its reader is. Free of numpy."""
