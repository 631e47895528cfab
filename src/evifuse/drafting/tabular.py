"""Tell a matrix from results from a sample sheet."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from evifuse.drafting.findings import Tabular
from evifuse.drafting.published import recognise_results, unclear_columns
from evifuse.messages import InputError, Notes, counted
from evifuse.readers.grid import Grid, open_grid
from evifuse.readers.matrix import Matrix
from evifuse.readers.matrix_columns import find_matrix_columns
from evifuse.readers.table import Table, first_rows, read_table
from evifuse.studies.contents import FEWEST_SAMPLES, holds_results, is_fold_change, why_no_matrix
from evifuse.studies.matrices.checks.counts import judge_counts
from evifuse.studies.matrices.phenotypes import without_phenotypes
from evifuse.studies.matrices.plain import read_sample_columns
from evifuse.studies.published.comparisons import main_table
from evifuse.studies.published.id_columns import id_columns

_ROWS_OF_A_SHEET = 200


def recognise_tabular(location: str, path: Path, sheet: str | None) -> Tabular:
    """`sheet` is that of a workbook, or the object of an R file."""
    with open_grid(path, Notes(), sheet) as grid:
        if not grid.head:
            raise InputError(f"{grid.source} holds no rows of data")
        head = None
        # The reader of matrices knows layouts that no table has.
        with suppress(InputError):
            head = first_rows(grid)
        numeric = _count_samples(grid)
    found = Tabular(location=location, path=path, sheet=sheet, kind=None, what="not used")
    has_results = head is not None and holds_results(head)
    if numeric >= FEWEST_SAMPLES and not has_results:
        return _columns_of_numbers(found, head)
    table = main_table(read_table(path, Notes(), sheet=sheet), (), Notes())
    # The first rows of a sorted table are all significant, and show too little.
    has_results = has_results or (numeric > 1 and holds_results(table))
    if len(table.names) > 1 and not has_results:
        found = _as_possible_sheet(found, table)
    names_genes = any(id_columns(table)[:-1]) or (
        (len(table.names) == 1 or not table.has_header) and not unclear_columns(table)
    )
    if has_results or (names_genes and not numeric):
        return recognise_results(found, table)
    if numeric and len(table) > _ROWS_OF_A_SHEET:
        problem = (
            f"it has {counted(numeric, 'column')} of numbers: no p-values, and too few samples; "
            "files of one sample each must first be joined into a matrix"
        )
    else:
        problem = "it has no column headed as genes, and is the sample sheet of no matrix here"
    return replace(found, problem=problem)


def _as_possible_sheet(found: Tabular, table: Table) -> Tabular:
    return replace(found, cells=frozenset(table.cells.ravel()), rows=len(table))


def _count_samples(grid: Grid) -> int:
    try:
        return len(find_matrix_columns(grid, Notes())[1].samples)
    except InputError:
        # A matrix with a fault, such as repeated sample names, is still one: reading it tells why.
        numeric = len(grid.layout.numeric)
        return numeric if numeric > FEWEST_SAMPLES else 0


def _columns_of_numbers(found: Tabular, head: Table | None) -> Tabular:
    try:
        matrix = read_sample_columns(found.path, Notes(), found.sheet)
    except InputError as error:
        return replace(found, problem=str(error))
    if head is None:
        return _matrix(found, matrix)
    if len(matrix.samples) < 12 and len(matrix.ids) > len(head):
        table = read_table(found.path, Notes(), sheet=found.sheet)
        if holds_results(table):
            return recognise_results(found, table)
    if problem := why_no_matrix(matrix, head):
        cells = frozenset([*matrix.ids, *head.cells[:, :30].ravel()])
        return replace(found, cells=cells, rows=len(matrix.ids), problem=problem)
    return _matrix(found, matrix)


def _matrix(found: Tabular, matrix: Matrix) -> Tabular:
    # A sample sheet with several columns of numbers may pass for a matrix, with samples as its ids.
    found = replace(found, cells=frozenset(matrix.ids), rows=len(matrix.ids))
    matrix = without_phenotypes(matrix, found.path.name, Notes())
    is_counts = judge_counts(matrix.values, Notes()) in ("counts", "likely counts")
    samples = [name for name in matrix.samples if not is_fold_change(name)]
    faults = [str(matrix.faults[name]) for name in matrix.samples if name in matrix.faults]
    size = f"{counted(len(matrix.ids), 'row')} x {counted(len(samples), 'sample')}"
    return replace(
        found,
        kind="counts" if is_counts else "expression",
        what=f"{'read counts' if is_counts else 'expression matrix'}, {size}",
        problem=f"if that column is a sample: {faults[0]}" if faults else "",
        samples=samples,
        phenotypes=matrix.phenotypes,
    )
