description: A series or DataSet of the Gene Expression Omnibus, by accession or as a file.
required: [kind, contrast]
shares:
  expression: [sha256, contrast, unit, subset, covariates, subjects, pairs, replicates, flip,
    normalise, scale, log2, offset, probes, fdr, p_below, use_as, exclude]
properties:
  accession:
    description: The series (GSE55235) or DataSet (GDS858) to download. Give this or `path`.
    type: string
  path:
    description: A series matrix, DataSet or family SOFT file.
    type: string
    format: location
  platform:
    description: >-
      What maps probes to genes: an accession (GPL96), a file, or `none` to keep the ids. Left out,
      the series tells.
    type: string
  supplement:
    description: >-
      The supplementary files to use before any other values: a name, or a pattern such as
      `*counts*`.
    type: string
  sample_names:
    description: >-
      What names the supplementary file's columns: a field such as `title`, or accessions as in
      `{ko1: GSM123}`.
    type: [string, object]
    additionalProperties: {type: string}
  sheet:
    description: The supplementary workbook's sheet that holds the matrix.
    type: [string, integer]
  transcripts:
    description: >-
      A table, such as NCBI's gene2accession, that gives genes to transcripts or to probes'
      accessions.
    type: string
    format: location
  samples:
    description: A sheet by GSM accession, whose columns join GEO's own.
    type: string
    format: location
  test:
    description: The test of each gene. For RNA-seq counts, `limma` means voom.
    enum: [limma, limma_trend, t, welch, wilcoxon]
    default: limma
