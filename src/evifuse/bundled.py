"""Where workflow/, scripts/ and the example config are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent

# A wheel carries them inside the package; a checkout has them at its top.
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
SNAKEFILE = str(ROOT / "workflow" / "Snakefile")
EXAMPLE_CONFIG = ROOT / "config.yaml"
SCHEMAS = ROOT / "workflow" / "schemas"
PROFILES = ROOT / "workflow" / "profiles"
