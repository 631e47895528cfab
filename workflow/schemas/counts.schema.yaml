description: RNA-seq read counts, genes x samples, which evifuse filters, normalises and tests.
required: [kind, path, contrast]
shares:
  expression: [sha256, sheet, object, genes_object, samples_object, samples, contrast, unit, subset,
    columns, transpose, transcripts, covariates, subjects, pairs, replicates, fdr, p_below, use_as,
    exclude]
properties:
  path:
    description: >-
      The raw or estimated counts: a matrix, or each sample's file by a pattern or archive.
    type: string
    format: location
  length_scaled:
    description: >-
      Whether transcripts are summed to lengthScaledTPM, as they are by default; for R objects, the
      lengths decide. Libraries of 3' tags need false.
    type: boolean
  test:
    description: The test of each gene. For counts, `limma` means `voom`.
    enum: [voom, limma, limma_trend, t, welch, wilcoxon]
    default: voom
