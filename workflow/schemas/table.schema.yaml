description: A published table with the p-value, or the effect and its error, of every tested gene.
required: [kind, path]
shares:
  expression: [sha256, fdr, p_below, use_as]
properties:
  path:
    description: The table, with one gene a row.
    type: string
    format: location
  sheet:
    description: The workbook's sheet that holds the genes.
    type: [string, integer]
  object:
    description: The data frame or matrix in an R file, such as `results/GSE12050`.
    type: [string, integer]
  rows:
    description: >-
      Read only rows with these labels, as in `{contrast: A vs B}`.
    type: object
    additionalProperties:
      type: [string, number, boolean, array]
      minItems: 1
      items: {type: [string, number, boolean]}
  comparison:
    description: Read only columns with this label, as `liver` in `logFC_liver`.
    type: [string, integer]
  split:
    description: >-
      Make a study of each comparison in the column names: `true`, or a template such as
      `"{cluster}_{sex}_*"`.
    type: [boolean, string]
  scale:
    description: >-
      The effects' scale. `linear` is a ratio (0.25), `signed_fold` a signed one (-4), and
      `standardised` Hedges' g or Cohen's d.
    enum: [log2, log10, ln, linear, signed_fold, standardised]
  columns:
    description: Columns that are not recognised, by header or by number from 1. `none` ignores one.
    type: object
    additionalProperties: false
    properties:
      gene:
        description: The gene ids.
        type: [string, integer]
      p:
        description: The raw two-sided p-values, or their logarithms.
        type: [string, integer]
      q:
        description: The adjusted p-values.
        type: [string, integer]
      effect:
        description: The effects, which are log2 fold changes unless `scale` or the file says otherwise.
        type: [string, integer]
      direction:
        description: The words up and down, + and -, or TRUE and FALSE under a name such as `is_up`.
        type: [string, integer]
      effect_allele:
        description: The allele to which each effect refers. `none` takes the effects as written.
        type: [string, integer]
      other_allele:
        description: The variant's other allele.
        type: [string, integer]
      se:
        description: The standard errors. With `none`, they are not derived from p either.
        type: [string, integer]
      ci_low:
        description: The lower confidence limits.
        type: [string, integer]
      ci_high:
        description: The upper confidence limits.
        type: [string, integer]
      statistic:
        description: The test statistics, such as t or z.
        type: [string, integer]
      e:
        description: E-values of your own. They are never recognised by themselves.
        type: [string, integer]
  unit:
    description: >-
      The unit of effects other than log2 fold changes: `log hazard ratio`, `per year`, or your own
      words.
    type: string
    pattern: '\S'
  up:
    description: The label, in the column of directions, of genes that are higher in cases.
    type: [string, integer, boolean]
  flip:
    description: Whether the file's effects are control over case, and must be reversed.
    type: boolean
    default: false
  sample_size:
    description: The number of samples in both groups, for weights and to tell a small study.
    type: integer
    minimum: 2
  derive_se:
    description: Derive standard errors from the effects and p-values, if the table has none.
    type: boolean
    default: true
  trust_p_values:
    description: Use the table although its p-values look adjusted, or chosen for being small.
    type: boolean
    default: false
