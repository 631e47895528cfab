"""Methods that pool effect sizes."""
