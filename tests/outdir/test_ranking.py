import numpy as np

from evifuse.outdir.result_tables import ranking


def test_many_tied_genes_in_two_sorted_runs_are_ranked_by_name():
    """As two studies give them. numpy's default sort of strings crashes on this order."""
    names = np.array([f"G{number:05}" for number in range(20_000)], dtype=object)
    genes = np.concatenate([names[::2], names[1::2]])
    assert genes[ranking(genes, np.zeros(len(genes)))].tolist() == names.tolist()
