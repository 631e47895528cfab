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
    description: A series matrix, DataSet or family SOFT file, as a file or URL.
    type: string
    format: location
  platform:
    description: >-
      What maps probes to genes: an accession (GPL96), a file or URL, or `none` to keep the ids
      as they are. Found from the series when left out. It also picks among a series' platforms.
    type: string
  supplement:
    description: >-
      The supplementary file with the values, or the files of single samples: a name, or a pattern
      such as `*counts*`. Needed only where several could serve. It goes before NCBI's counts.
    type: string
  sample_names:
    description: >-
      What names the columns of the supplementary file, where that is not found: a field such as
      `title` or `description`, or each column's accession, as in `{ko1: GSM123}`.
    type: [string, object]
    additionalProperties: {type: string}
  sheet:
    description: The sheet that holds the matrix, if the supplementary file is a workbook.
    type: [string, integer]
  transcripts:
    description: >-
      What gives a gene to probes that have only a GenBank or RefSeq accession, or to the
      transcripts of samples' files: NCBI's
      gene2accession, or a table of accessions and genes, as a file or URL.
    type: string
    format: location
  samples:
    description: A sample sheet by GSM accession, as a file or URL, whose columns join GEO's own.
    type: string
    format: location
  test:
    description: The test of each gene. For RNA-seq counts, `limma` means voom.
    enum: [limma, limma_trend, t, welch, wilcoxon]
    default: limma
