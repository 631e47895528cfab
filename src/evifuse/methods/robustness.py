"""What an analysis would have found with fewer studies."""

from collections.abc import Sequence

import numpy as np

from evifuse.arrays import BoolArray
from evifuse.evidence import Evidence
from evifuse.messages import InputError
from evifuse.methods.declaration import Method, Options


def found_with(
    method: Method, evidence: Evidence, options: Options, names: Sequence[str]
) -> BoolArray:
    """Rerun on the named studies. Nothing is found if the method cannot do without the others."""
    nothing = np.zeros(len(evidence.genes), dtype=bool)
    if not names:
        return nothing
    fewer = evidence.select(names)
    try:
        method.check(fewer.studies, options)
    except InputError:
        return nothing
    return method.run(fewer, {**options, "significance_only": True}).significant


def leave_one_out(method: Method, evidence: Evidence, options: Options) -> BoolArray:
    """Genes x studies: is the gene a discovery when that study is left out?"""
    names = evidence.names
    return np.column_stack(
        [
            found_with(method, evidence, options, names[:out] + names[out + 1 :])
            for out in range(len(names))
        ]
    )
