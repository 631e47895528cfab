"""The rules for the final list, which analyses take beside their method's own options."""

from collections.abc import Mapping
from typing import Any

FAMILYWISE = ("bonferroni", "holm", "hochberg", "hommel")

RULES: Mapping[str, Mapping[str, Any]] = {
    "min_studies": {
        "description": "genes whose `n_studies` is smaller are left out before the adjustment",
        "type": "integer",
        "minimum": 1,
    },
    "candidates": {
        "description": "adjust for these genes alone, chosen without the studies' results: a file, "
        "a URL or a list. Priors still come from all genes",
        "type": ["string", "array"],
        "minLength": 1,
        "minItems": 1,
        "items": {"type": ["string", "integer"]},
    },
    "min_effect": {
        "description": "test that the effect is further from 0 than this, as limma's treat does",
        "type": "number",
        "minimum": 0,
    },
    "adjust": {
        "description": "Benjamini-Hochberg, the default; Benjamini-Yekutieli; or for the FWER, "
        "Holm or Bonferroni. `fdr` is the level of each",
        "enum": ["bh", "by", "holm", "bonferroni"],
    },
}
