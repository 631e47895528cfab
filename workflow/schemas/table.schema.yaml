description: A published table with the p-value, or the effect and its error, of every tested gene.
required: [kind, path]
shares:
  expression: [sha256, fdr, p_below, use_as]
properties:
  path:
    description: The table, as a file or URL. One gene a row, as text or in a workbook.
    type: string
    format: location
  sheet:
    description: The sheet that holds the genes, if `path` is a workbook.
    type: [string, integer]
  object:
    description: >-
      The data frame or matrix, if `path` is an R file that holds several. Within lists, its path,
      such as `results/GSE12050`, or any end of that which fits no other.
    type: [string, integer]
  rows:
    description: >-
      Read only the rows with these labels in these columns, as in `{contrast: A vs B}`, from a file
      that holds several comparisons one below the other.
    type: object
    additionalProperties:
      type: [string, number, boolean, array]
      minItems: 1
      items: {type: [string, number, boolean]}
  comparison:
    description: >-
      Read only the columns with this label in their names, as `liver` in `logFC_liver`, from a file
      that holds several comparisons side by side.
    type: [string, integer]
  split:
    description: >-
      Make a study of each comparison in the column names. `true`, or a template of their labels
      such as `"{cluster}_{sex}_*"`, whose fields become the `cluster` and the `attributes`.
    type: [boolean, string]
  scale:
    description: >-
      The scale of the effects, where the file does not show it. `linear` is a ratio (0.25),
      `signed_fold` a fold change with a sign (-4), and `standardised` Hedges' g or Cohen's d.
    enum: [log2, log10, ln, linear, signed_fold, standardised]
  columns:
    description: >-
      The columns that are not recognised by themselves, each by its name or its number from 1.
      `none` ignores one that is.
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
        description: The adjusted p-values, which check the raw ones, or bound them if there are none.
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
        description: The standard errors of the effects. With `none`, they are not derived from p either.
        type: [string, integer]
      ci_low:
        description: The lower confidence limits of the effects, in place of standard errors.
        type: [string, integer]
      ci_high:
        description: The upper confidence limits of the effects.
        type: [string, integer]
      statistic:
        description: The test statistics, such as t or z.
        type: [string, integer]
      e:
        description: E-values of your own. They are never recognised by themselves.
        type: [string, integer]
  unit:
    description: >-
      The unit of the effects if they are not log2 fold changes: `log hazard ratio`, a slope such
      as `per year`, or words of your own. Only effects of one unit are pooled.
    type: string
    pattern: '\S'
  up:
    description: Of two labels in the column of directions, that of the genes that are higher in cases.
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
