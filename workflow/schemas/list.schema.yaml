description: A published list of significant genes, with the threshold at which it was cut.
required: [kind, path]
shares:
  table: [object, rows, comparison, scale, unit, sha256, sheet, up, flip, sample_size]
properties:
  path:
    description: The list, with one gene a row.
    type: string
    format: location
  columns:
    description: Columns that are not recognised, by header or by number from 1. `none` ignores one.
    type: object
    additionalProperties: false
    properties:
      gene:
        description: The gene ids.
        type: [string, integer]
      p:
        description: The raw two-sided p-values.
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
      statistic:
        description: The test statistics, such as t or z.
        type: [string, integer]
      significant:
        description: 1 or 0 for each gene, if the file holds every tested gene.
        type: [string, integer]
  fdr:
    description: The false discovery rate at which the list was cut. Give this or `p_below`.
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
  p_below:
    description: The raw p-value below which a gene was listed. Give this or `fdr`.
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
  tested:
    description: >-
      The genes that were tested: a file, another study's name, or `all` for every gene of the run.
    type: string
