"""A small SVG layer that serves both the page and the figure files, and knows no statistics."""
