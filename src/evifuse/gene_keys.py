"""Ids are the same gene if they differ only in letter case."""

from collections.abc import Iterable

import pandas as pd


def gene_keys(genes: Iterable[str]) -> "pd.Index[str]":
    return pd.Index([gene.casefold() for gene in genes], dtype=object)
