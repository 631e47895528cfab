"""The ways in which configs and tables name an organism."""

import re
from typing import NamedTuple


class Organism(NamedTuple):
    latin: str
    taxon: str
    ensembl: str
    """How its Ensembl gene ids begin."""
    ncbi_folder: str = ""
    """Of its gene_info file. Empty if evifuse does not fetch that."""


ORGANISMS = {
    "human": Organism("homo sapiens", "9606", "ENSG0", "Mammalia"),
    "mouse": Organism("mus musculus", "10090", "ENSMUSG0", "Mammalia"),
    "rat": Organism("rattus norvegicus", "10116", "ENSRNOG0", "Mammalia"),
    "pig": Organism("sus scrofa", "9823", "ENSSSCG0", "Mammalia"),
    "cow": Organism("bos taurus", "9913", "ENSBTAG0", "Mammalia"),
    "dog": Organism("canis familiaris", "9615", "ENSCAFG0"),
    "macaque": Organism("macaca mulatta", "9544", "ENSMMUG0"),
    "chicken": Organism("gallus gallus", "9031", "ENSGALG0", "Non-mammalian_vertebrates"),
    "zebrafish": Organism("danio rerio", "7955", "ENSDARG0", "Non-mammalian_vertebrates"),
    "fly": Organism("drosophila melanogaster", "7227", "FBgn", "Invertebrates"),
    "worm": Organism("caenorhabditis elegans", "6239", "WBGene", "Invertebrates"),
    "yeast": Organism("saccharomyces cerevisiae", "559292", "YAL0", "Fungi"),
    "arabidopsis": Organism("arabidopsis thaliana", "3702", "AT1G", "Plants"),
}


def _spellings(name: str, organism: Organism) -> tuple[str, ...]:
    genus, species = organism.latin.split()
    return name, organism.latin, genus[0] + species, f"{genus[0]} {species}"


_NAMES = {text: name for name, own in ORGANISMS.items() for text in _spellings(name, own)}
_NAMES |= {"mice": "mouse", "cattle": "cow", "fruitfly": "fly", "drosophila": "fly"}
_TAXA = {own.taxon: name for name, own in ORGANISMS.items()}
_WITHIN = re.compile(rf"\b({'|'.join(_NAMES)})s?\b")


def organism_in(text: str) -> str | None:
    """Find the organism in a name or a heading: "Mus musculus", "10090", "Mouse gene name"."""
    found = _WITHIN.search(words_of(text))
    return _NAMES[found[1]] if found else _TAXA.get(text.strip().removesuffix(".0"))


def organism_named(text: str | int) -> str:
    """Give one name to an organism. One that is not known keeps its own."""
    words = words_of(str(text))
    return _NAMES.get(words) or _TAXA.get(words) or words


def organism_of_id(gene: str) -> str | None:
    return next((name for name, own in ORGANISMS.items() if gene.startswith(own.ensembl)), None)


def words_of(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", text).casefold().strip()
