"""The registry of optional outputs, in the order of their sections in the report."""

from evifuse.config.outputs.declaration import Output
from evifuse.config.outputs.forecast import ForecastSpec
from evifuse.config.outputs.gene_sets import GeneSetsSpec
from evifuse.config.outputs.search import SearchSpec
from evifuse.config.outputs.shuffles import ShufflesSpec
from evifuse.config.outputs.signature import SignatureSpec

OUTPUTS: list[type[Output]] = [ForecastSpec, ShufflesSpec, GeneSetsSpec, SignatureSpec, SearchSpec]
