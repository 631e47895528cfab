description: Single cells, whose raw counts evifuse sums to pseudobulk samples and tests.
required: [kind, path, sample, contrast]
shares:
  expression: [subset, sha256, contrast, unit, covariates, pairs, replicates, subjects, fdr,
    exclude, p_below, use_as]
  counts: [test]
properties:
  path:
    description: The AnnData file (.h5ad).
    type: string
    format: location
  sample:
    description: The column or columns of `obs` that name each cell's pseudobulk sample.
    type: [string, array]
    minItems: 1
    uniqueItems: true
    items: {type: string}
  subset:
    description: >-
      Use only cells with these labels, as in `{cell_type: B cells}`.
  samples:
    description: A sample sheet, whose columns join those of `obs`.
    type: string
    format: location
