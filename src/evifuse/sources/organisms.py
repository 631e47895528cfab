"""The organisms whose gene annotation can be fetched from NCBI by name, and their orthologues."""

from evifuse.readers import organism_names
from evifuse.sources.cache import address_of

MGI = "mgi"

ORGANISMS = {name: own for name, own in organism_names.ORGANISMS.items() if own.ncbi_folder}


def known_organism(name: str) -> organism_names.Organism | None:
    """Take "human" or "Homo sapiens"."""
    wanted = " ".join(name.casefold().split()).replace("_", " ")
    return next((own for key, own in ORGANISMS.items() if wanted in (key, own.latin)), None)


def organism_url(name: str) -> str | None:
    """Give the address of the organism's gene_info file. None if it is unknown."""
    if (known := known_organism(name)) is None:
        return None
    file = known.latin.capitalize().replace(" ", "_")
    return f"{address_of('GENE_INFO')}/{known.ncbi_folder}/{file}.gene_info.gz"


def orthologues_location(table: str, *organisms: str) -> str:
    """Give the address of MGI's table of those organisms for `mgi`, and any other as it is."""
    if table.casefold() != MGI:
        return table
    name = "MouseHumanSequence" if set(organisms) <= {"human", "mouse"} else "AllOrganism"
    return f"{address_of('MGI')}/HOM_{name}.rpt"
