description: Single cells, whose raw counts evifuse sums to pseudobulk samples and tests.
required: [kind, path, sample, contrast]
shares:
  expression: [subset, sha256, contrast, unit, covariates, pairs, replicates, subjects, fdr,
    exclude, p_below, use_as]
  counts: [test]
properties:
  path:
    description: The AnnData file (.h5ad), as a file or URL.
    type: string
    format: location
  sample:
    description: >-
      The column of `obs` that names each cell's pseudobulk sample, or several together, as in
      `[donor, treatment]`.
    type: [string, array]
    minItems: 1
    uniqueItems: true
    items: {type: string}
  subset:
    description: "Use only the cells with these labels in `obs`, as in `{cell_type: B cells}`."
  samples:
    description: A sample sheet, as a file or URL, whose columns join those of `obs`.
    type: string
    format: location
