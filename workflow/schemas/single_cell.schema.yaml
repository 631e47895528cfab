$schema: https://json-schema.org/draft/2020-12/schema
description: Single cells, whose raw counts evifuse sums to pseudobulk samples and tests.
type: object
additionalProperties: false
required: [kind, path, sample, contrast]
properties:
  kind:
    description: The kind of study.
    const: single_cell
  path:
    description: The AnnData file (.h5ad), as a file or URL.
    type: string
    format: location
  sample:
    description: >-
      The column of `obs` that names each cell's pseudobulk sample, or several together, as in
      `[donor, treatment]`.
    type: [string, array]
    minItems: 1
    uniqueItems: true
    items: {type: string}
  subset:
    $ref: "expression.schema.yaml#/properties/subset"
    description: "Use only the cells with these labels in `obs`, as in `{cell_type: B cells}`."
  samples:
    description: A sample sheet, as a file or URL, whose columns join those of `obs`.
    type: string
    format: location
  test: {$ref: "counts.schema.yaml#/properties/test"}
  sha256: {$ref: "expression.schema.yaml#/properties/sha256"}
  contrast: {$ref: "expression.schema.yaml#/properties/contrast"}
  unit: {$ref: "expression.schema.yaml#/properties/unit"}
  covariates: {$ref: "expression.schema.yaml#/properties/covariates"}
  pairs: {$ref: "expression.schema.yaml#/properties/pairs"}
  replicates: {$ref: "expression.schema.yaml#/properties/replicates"}
  subjects: {$ref: "expression.schema.yaml#/properties/subjects"}
  fdr: {$ref: "expression.schema.yaml#/properties/fdr"}
  p_below: {$ref: "expression.schema.yaml#/properties/p_below"}
  use_as: {$ref: "expression.schema.yaml#/properties/use_as"}
  attributes: {$ref: "expression.schema.yaml#/properties/attributes"}
  organism: {$ref: "expression.schema.yaml#/properties/organism"}
  cluster: {$ref: "expression.schema.yaml#/properties/cluster"}
  accept: {$ref: "expression.schema.yaml#/properties/accept"}
