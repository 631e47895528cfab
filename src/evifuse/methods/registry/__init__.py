"""Every method, by name. The entries are grouped by the evidence that they work on."""

from evifuse.methods.declaration import Method
from evifuse.methods.registry import effects, evalues, pvalues, replication

METHODS: dict[str, Method] = {
    method.name: method
    for family in (pvalues, evalues, replication, effects)
    for method in family.ENTRIES
}
