description: A matrix of expression values, genes x samples, which evifuse tests itself.
required: [kind, path, contrast]
properties:
  path:
    description: >-
      The matrix, as a file or URL. One gene or probe a row, one sample a column. Or one file of
      each sample, as a pattern or in a tar or zip archive.
    type: string
    format: location
  transcripts:
    description: >-
      For salmon and kallisto, what gives each transcript its gene: a table or a GTF file.
    type: string
    format: location
  sha256:
    description: The SHA-256 that the study's file must have.
    type: string
    pattern: "^[0-9a-fA-F]{64}$"
  sheet:
    description: The sheet that holds the matrix, if `path` is a workbook.
    type: [string, integer]
  object:
    description: >-
      The matrix or data frame, if `path` is an R file that holds several. Within lists, its path,
      such as `studies/GSE1/expr`, or any end of that which fits no other. Of a Bioconductor
      object, it may name the assay.
    type: [string, integer]
  genes_object:
    description: The vector or data frame in the same R file that gives the gene of each row.
    type: [string, integer]
  columns:
    description: The columns that are not recognised.
    type: object
    additionalProperties: false
    properties:
      gene:
        description: The column of gene ids, by its header or its number from 1.
        type: [string, integer]
  transpose:
    description: Whether the samples are in rows. Left out, their names and the sample sheet tell.
    type: boolean
  samples_object:
    description: >-
      The object of an R file, or the sheet of a workbook, that is the sample sheet. It is looked
      for in `samples`, or else in `path`.
    type: [string, integer]
  samples:
    description: >-
      The sample sheet, as a file or URL: a table with one sample a row, or a GEO series matrix
      or SOFT file. The column `sample`, which holds the samples' names, needs no sheet.
    type: string
    format: location
  contrast:
    description: >-
      What is tested: two groups (`column`, `case`, `control`), their interaction with two others
      (also `between`), several groups (`column`, `groups`), a `slope`, or survival (`time`,
      `event`). Samples outside it stay out.
    type: object
    additionalProperties: false
    properties:
      column:
        description: The sample sheet's column, or GEO's characteristic, that tells the groups.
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
        description: "The controls' label, a list of labels, or `{pattern: REGEX}`."
        <<: *labels
      between:
        description: Two more groups. The effect is the contrast in their cases less that in their controls.
        type: object
        additionalProperties: false
        required: [column, case, control]
        properties:
          column:
            description: The column that tells the two further groups.
            type: [string, integer]
          case:
            description: Their cases, given as in `contrast.case`.
            <<: *labels
          control:
            description: Their controls, given as in `contrast.control`.
            <<: *labels
      groups:
        description: Groups among which any difference is tested, each given as in `contrast.case`. The test has no sign.
        type: array
        minItems: 2
        items: *labels
      slope:
        description: The column of a continuous outcome, such as age, or `{column, pattern}`.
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
          For Cox regression, the column of the times of follow-up, or `{column, pattern}`. Or a
          list, as `[days_to_death, days_to_last_follow_up]`, if each sample has a time in one.
        <<: *derived
        type: [string, integer, object, array]
        minItems: 1
        items: *derived
      event:
        description: >-
          The column that tells whether follow-up ended in the event: 1 or 0, yes or no, dead or
          alive. For other codes, `{column, label}` names the label of the event.
        type: [string, integer, object]
        additionalProperties: false
        required: [column]
        properties:
          column: *column
          label:
            description: The label that means the event, given as in `contrast.case`.
            <<: *labels
  unit:
    description: >-
      The unit of a slope, such as `per year`. Left out, it is named after the slope's column.
      Only effects of one unit are pooled.
    type: string
    pattern: '\S'
  subset:
    description: "Use only the samples with these labels in these columns, as in `{batch: 7}`."
    type: object
    additionalProperties: *labels
  exclude:
    description: "Samples to leave out, each with its reason, as in `{GSM1337309: wrong sex}`."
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
    description: >-
      For a paired design, the column that names each sample's subject, or `{column, pattern}`.
    <<: *derived
  subjects:
    description: >-
      For repeated measures, the column that names each sample's subject, or `{column, pattern}`.
      A subject may have any number of samples, in one group or in several.
    <<: *derived
  test:
    description: The test of each gene. Survival is always tested by Cox regression.
    enum: [limma, limma_trend, t, welch, wilcoxon]
    default: limma
  replicates:
    description: >-
      The column that names the sample of which a column is a technical replicate, or
      `{column, pattern}`. Their counts are added up, or their log2 values averaged.
    type: [string, integer, object]
    additionalProperties: false
    required: [column]
    properties:
      column: *column
      pattern: *part
  flip:
    description: >-
      For a dye swap: reverse the signs of the samples with these labels, as in `{label: Cy3}`.
      `{}` says that none needs it.
    type: object
    additionalProperties: *labels
  normalise:
    description: Quantile-normalise the compared samples, as limma's `normalizeQuantiles` does.
    enum: [quantile]
  scale:
    description: >-
      The scale of the values, which are converted to log2. Left out, it is found from what the
      file says and from the values. Effects of `standardised` values are not fold changes.
    enum: [log2, log10, ln, linear, signed_fold, standardised]
  log2:
    description: "`true` means `scale: linear`, and `false` means `scale: log2`."
    enum: [auto, true, false]
    default: auto
  offset:
    description: >-
      What is added before log2 is taken, so that zeros are kept; it implies `scale: linear`. With
      0, zeros are missing values. Left out, it is 1 for FPKM and the like that have zeros.
    type: number
    minimum: 0
  probes:
    description: >-
      How several rows of one gene become one. `highest_mean` keeps the most expressed, `mean`
      averages them, and `bonferroni` tests all and multiplies the smallest p by their number.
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
      Facts about the study, such as `{tissue: muscle, days: 14}`, for an analysis's `where` or
      `moderator`. In a sheet of studies they are columns such as `attributes.tissue`.
    type: object
    additionalProperties:
      type: [string, number, boolean, "null"]
  organism:
    description: >-
      The study's organism, such as `mouse` or `Rattus norvegicus`, if it is not that of the run.
      Its genes are replaced by their orthologues from `genes.orthologues`.
    type: string
    pattern: '\S'
  cluster:
    description: >-
      A name common to studies that share subjects or a control group. They then count as one
      study in every method that assumes independent ones.
    type: [string, integer]
    pattern: '\S'
  accept:
    description: The codes of warnings that you have looked into. Each becomes a note that says so.
    type: array
    items: {type: string}
