description: RNA-seq read counts, genes x samples, which evifuse filters, normalises and tests.
required: [kind, path, contrast]
shares:
  expression: [sha256, sheet, object, genes_object, samples_object, samples, contrast, unit, subset,
    columns, transpose, transcripts, covariates, subjects, pairs, replicates, fdr, p_below, use_as,
    exclude]
properties:
  path:
    description: >-
      The raw or estimated counts, as a file or URL, with one gene a row and one sample a column. Or
      one file of each sample, as a pattern such as `salmon/*/quant.sf` or in a tar or zip archive.
    type: string
    format: location
  length_scaled:
    description: >-
      Whether transcripts are summed to tximport's lengthScaledTPM, as they are unless this is
      false. Libraries of 3' tags need false, which gives the plain sums. For an R object from
      tximport, the default depends on how much the genes' lengths differ between samples.
    type: boolean
  test:
    description: The test of each gene. For counts, `limma` means `voom`.
    enum: [voom, limma, limma_trend, t, welch, wilcoxon]
    default: voom
