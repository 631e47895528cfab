"""`evifuse combine`: one method on a table of p-values, without the workflow."""

import sys
from argparse import Namespace
from collections import Counter

import pandas as pd

from evifuse.api.arguments import Labelled
from evifuse.api.calling import evidence_from_p, run_method
from evifuse.cli.terminal import say_notes
from evifuse.messages import InputError, Notes, quoted
from evifuse.methods.options import find_method
from evifuse.outdir.result_tables import analysis_table
from evifuse.outdir.tsv import print_tsv, write_tsv
from evifuse.readers.p_matrix import read_p_matrix
from evifuse.sources.paths import real
from evifuse.studies.overlap import gene_keys


def combine(arguments: Namespace) -> None:
    method, options, notes = find_method(arguments.method), _options(arguments), Notes()
    if arguments.output and real(arguments.output) == real(arguments.matrix):
        raise InputError(f"--output would overwrite the input {arguments.matrix}")
    matrix = read_p_matrix(arguments.matrix, notes)
    for what, names in (("gene", gene_keys(matrix.ids)), ("study", matrix.samples)):
        if repeated := [name for name, times in Counter(names).items() if times > 1]:
            raise InputError(
                f"a {what} is named more than once in {arguments.matrix}: {quoted(repeated)}",
                "keep one of each, or give the studies as tables in a config, which merges genes",
            )
    table = Labelled("MATRIX", matrix.values, pd.Index(matrix.ids, dtype=object), matrix.samples)
    evidence = evidence_from_p(table, study_fdr=arguments.study_fdr)
    result = run_method(method.name, evidence, options, notes)
    say_notes(("", note) for note in result.notes)
    if arguments.output:
        write_tsv(arguments.output, analysis_table(matrix.ids, result))
    else:
        print_tsv(sys.stdout, analysis_table(matrix.ids, result))


def _options(arguments: Namespace) -> dict[str, str]:
    options = {key: value for key in ("r", "fdr") if (value := getattr(arguments, key))}
    for text in arguments.option:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--option takes KEY=VALUE, not '{text}'")
        options[key] = value
    return options
