"""`evifuse combine`: one method on a table of p-values, without the workflow."""

import sys
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from evifuse.api.arguments import Labelled
from evifuse.api.calling import evidence_from_p, run_method
from evifuse.cli.terminal import say_notes
from evifuse.gene_keys import gene_keys
from evifuse.messages import InputError, Notes, quoted
from evifuse.methods.options import find_method
from evifuse.outdir.result_tables import analysis_table
from evifuse.outdir.tsv import print_tsv, write_tsv
from evifuse.readers.p_matrix import read_p_matrix
from evifuse.sources.paths import real
from evifuse.studies.candidates import read_candidates


def combine(
    method: str,
    matrix: Path,
    output: Path | None,
    study_fdr: float,
    option: list[str],
    **flags: str | None,
) -> None:
    name, notes = find_method(method).name, Notes()
    options: dict[str, Any] = {key: value for key, value in flags.items() if value}
    for text in option:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--option takes KEY=VALUE, not '{text}'")
        options[key] = value
    if output and real(output) == real(matrix):
        raise InputError(f"--output would overwrite the input {matrix}")
    p = read_p_matrix(matrix, notes)
    for what, names in (("gene", gene_keys(p.ids)), ("study", p.samples)):
        if repeated := [own for own, times in Counter(names).items() if times > 1]:
            raise InputError(
                f"a {what} is named more than once in {matrix}: {quoted(repeated)}",
                "keep one of each, or give the studies as tables in a config, which merges genes",
            )
    table = Labelled("MATRIX", p.values, pd.Index(p.ids, dtype=object), p.samples)
    evidence = evidence_from_p(table, study_fdr=study_fdr)
    if "candidates" in options:
        options["candidates"] = read_candidates(options["candidates"], None, evidence, notes)
    result = run_method(name, evidence, options, notes)
    say_notes(("", note) for note in result.notes)
    if output:
        write_tsv(output, analysis_table(p.ids, result))
    else:
        print_tsv(sys.stdout, analysis_table(p.ids, result))
