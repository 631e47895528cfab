description: RNA-seq read counts, genes x samples, which evifuse filters, normalises and tests.
required: [kind, path, contrast]
shares:
  expression: [sha256, sheet, object, genes_object, samples_object, samples, contrast, unit, subset,
    exclude, columns, transpose, covariates, subjects, pairs, replicates, fdr, p_below, use_as]
properties:
  path:
    description: >-
      The raw counts, as a file or URL, with one gene a row and one sample a column. Or a pattern,
      such as `salmon/*/quant.sf`, for one file of each sample.
    type: string
    format: location
  transcripts:
    description: >-
      For salmon and kallisto, what gives each transcript its gene: a table or a GTF file.
    type: string
    format: location
  length_scaled:
    description: >-
      Whether transcripts are summed to tximport's lengthScaledTPM, as they are unless this is
      false. Libraries of 3' tags need false, which gives the plain sums.
    type: boolean
  test:
    description: The test of each gene. For counts, `limma` means `voom`.
    enum: [voom, limma, limma_trend, t, welch, wilcoxon]
    default: voom
