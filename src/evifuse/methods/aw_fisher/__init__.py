"""The adaptively weighted Fisher method (Li and Tseng 2011; Tang 2014, section 3.2)."""
