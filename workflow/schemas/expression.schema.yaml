description: A matrix of expression values, genes x samples, which evifuse tests itself.
required: [kind, path, contrast]
properties:
  path:
    description: The matrix, or each sample's file by a pattern or archive.
    type: string
    format: location
  transcripts:
    description: A table or GTF file that gives each transcript's gene.
    type: string
    format: location
  sha256:
    description: The SHA-256 that the study's file must have.
    type: string
    pattern: "^[0-9a-fA-F]{64}$"
  sheet:
    description: The workbook's sheet that holds the matrix.
    type: [string, integer]
  object:
    description: The matrix, data frame or assay in an R file, such as `studies/GSE1/expr`.
    type: [string, integer]
  genes_object:
    description: The vector or data frame in that R file that gives each row's gene.
    type: [string, integer]
  columns:
    description: The columns that are not recognised.
    type: object
    additionalProperties: false
    properties:
      gene:
        description: The gene ids, by header or by number from 1.
        type: [string, integer]
  transpose:
    description: Whether the samples are in rows. Left out, their names tell.
    type: boolean
  samples_object:
    description: >-
      The R object or workbook's sheet that describes the samples, in `samples` or else in `path`.
    type: [string, integer]
  samples:
    description: >-
      The sample sheet: a table, or a GEO series matrix or SOFT file.
    type: string
    format: location
  contrast:
    description: >-
      What is tested: two groups, an interaction, several groups, a slope or survival.
    type: object
    additionalProperties: false
    properties:
      column:
        description: The column that tells the groups.
        type: [string, integer]
      case:
        description: "The cases' label, a list of labels, or `{pattern: REGEX}`."
        <<: &labels
          type: [string, number, boolean, array, object]
          minItems: 1
          items: {type: [string, number, boolean]}
          additionalProperties: false
          required: [pattern]
          properties:
            pattern:
              description: A regular expression, found anywhere in the label, in any letter case.
              type: string
      control:
        description: The controls, given as in `contrast.case`.
        <<: *labels
      between:
        description: Two more groups, between which the contrast is compared.
        type: object
        additionalProperties: false
        required: [column, case, control]
        properties:
          column:
            description: The column that tells them.
            type: [string, integer]
          case:
            description: Their cases' labels.
            <<: *labels
          control:
            description: Their controls' labels.
            <<: *labels
      groups:
        description: Groups among which any difference is tested, each given as in `contrast.case`.
        type: array
        minItems: 2
        items: *labels
      slope:
        description: The column of a continuous outcome, or `{column, pattern}`.
        <<: &derived
          type: [string, integer, object]
          additionalProperties: false
          required: [column]
          properties:
            column: &column
              description: The sample sheet's column, or GEO's characteristic.
              type: [string, integer]
            pattern: &part
              description: A regular expression whose bracketed part is the value, as in `batch (\w+)`.
              type: string
      time:
        description: >-
          The column of follow-up times, `{column, pattern}`, or a list of columns that together
          hold them.
        <<: *derived
        type: [string, integer, object, array]
        minItems: 1
        items: *derived
      event:
        description: The column that tells whether the event happened, or `{column, label}`.
        type: [string, integer, object]
        additionalProperties: false
        required: [column]
        properties:
          column: *column
          label:
            description: The label that means the event, given as in `contrast.case`.
            <<: *labels
  unit:
    description: The unit of a slope, such as `per year`.
    type: string
    pattern: '\S'
  subset:
    description: >-
      Use only samples with these labels, as in `{batch: 7}`.
    type: object
    additionalProperties: *labels
  exclude:
    description: >-
      Samples to leave out, with reasons, as in `{GSM1337309: wrong sex}`.
    type: object
    additionalProperties: {type: string, minLength: 1}
  covariates:
    description: Batch effects and other covariates, by name or as `{column, pattern, type}`.
    type: array
    items:
      type: [string, integer, object]
      additionalProperties: false
      required: [column]
      properties:
        column: *column
        pattern: *part
        type:
          description: >-
            Whether the values are amounts, such as age, or names, such as batch 4. What a
            pattern picks is a category unless this says otherwise.
          enum: [number, category]
  pairs:
    description: For a paired design, the column of subjects, or `{column, pattern}`.
    <<: *derived
  subjects:
    description: For repeated measures, the column of subjects, or `{column, pattern}`.
    <<: *derived
  test:
    description: The test of each gene. Survival is always tested by Cox regression.
    enum: [limma, limma_trend, t, welch, wilcoxon]
    default: limma
  replicates:
    description: >-
      The column that names each technical replicate's sample, or `{column, pattern}`. Counts are
      added up, and log2 values averaged.
    type: [string, integer, object]
    additionalProperties: false
    required: [column]
    properties:
      column: *column
      pattern: *part
  flip:
    description: >-
      For a dye swap, the samples whose signs are reversed, as in `{label: Cy3}`; `{}` for none.
    type: object
    additionalProperties: *labels
  normalise:
    description: Quantile-normalise the compared samples, as limma's `normalizeQuantiles` does.
    enum: [quantile]
  scale:
    description: The scale of the values. Left out, it is found from the file.
    enum: [log2, log10, ln, linear, signed_fold, standardised]
  log2:
    description: "`true` means `scale: linear`, and `false` means `scale: log2`."
    enum: [auto, true, false]
    default: auto
  offset:
    description: >-
      What is added before log2 is taken; it implies `scale: linear`. With 0, zeros are missing.
    type: number
    minimum: 0
  probes:
    description: >-
      Of one gene's rows, keep the most expressed, average them, or test all and multiply the
      smallest p by their number.
    enum: [highest_mean, mean, bonferroni]
    default: highest_mean
  fdr:
    description: The level of this study's own Benjamini-Hochberg decisions.
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
    default: 0.01
  p_below:
    description: The threshold of this study's truncated list.
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
    default: 0.001
  use_as:
    description: Analyse the study as if only this had been published.
    enum: [pvalues, truncated, decisions]
    default: pvalues
  attributes:
    description: >-
      Facts such as `{tissue: muscle, days: 14}`, for an analysis's `where` or `moderator`.
    type: object
    additionalProperties:
      type: [string, number, boolean, "null"]
  organism:
    description: >-
      The study's organism, such as `mouse`, if not that of the run. It needs `genes.orthologues`.
    type: string
    pattern: '\S'
  cluster:
    description: >-
      A name common to studies that share subjects or controls, which then count as one wherever
      independence is assumed.
    type: [string, integer]
    pattern: '\S'
  accept:
    description: The codes of warnings that you have looked into.
    type: array
    items: {type: string}
