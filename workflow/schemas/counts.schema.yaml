$schema: https://json-schema.org/draft/2020-12/schema
description: RNA-seq read counts, genes x samples, which evifuse filters, normalises and tests.
type: object
additionalProperties: false
required: [kind, path, contrast]
properties:
  kind:
    description: The kind of study.
    const: counts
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
  sha256: {$ref: "expression.schema.yaml#/properties/sha256"}
  sheet: {$ref: "expression.schema.yaml#/properties/sheet"}
  object: {$ref: "expression.schema.yaml#/properties/object"}
  genes_object: {$ref: "expression.schema.yaml#/properties/genes_object"}
  samples_object: {$ref: "expression.schema.yaml#/properties/samples_object"}
  samples: {$ref: "expression.schema.yaml#/properties/samples"}
  contrast: {$ref: "expression.schema.yaml#/properties/contrast"}
  unit: {$ref: "expression.schema.yaml#/properties/unit"}
  subset: {$ref: "expression.schema.yaml#/properties/subset"}
  covariates: {$ref: "expression.schema.yaml#/properties/covariates"}
  subjects: {$ref: "expression.schema.yaml#/properties/subjects"}
  pairs: {$ref: "expression.schema.yaml#/properties/pairs"}
  replicates: {$ref: "expression.schema.yaml#/properties/replicates"}
  fdr: {$ref: "expression.schema.yaml#/properties/fdr"}
  p_below: {$ref: "expression.schema.yaml#/properties/p_below"}
  use_as: {$ref: "expression.schema.yaml#/properties/use_as"}
  attributes: {$ref: "expression.schema.yaml#/properties/attributes"}
  organism: {$ref: "expression.schema.yaml#/properties/organism"}
  cluster: {$ref: "expression.schema.yaml#/properties/cluster"}
  accept: {$ref: "expression.schema.yaml#/properties/accept"}
