$schema: https://json-schema.org/draft/2020-12/schema
description: One contrast of an Expression Atlas experiment, tested from its counts or values.
type: object
additionalProperties: false
required: [kind]
properties:
  kind:
    description: The kind of study.
    const: atlas
  accession:
    description: The experiment (E-MTAB-8510) to download. Give this or `path`.
    type: string
  path:
    description: The experiment's folder or its configuration file, with its other files beside it.
    type: string
    format: location
  contrast:
    description: >-
      The id of one of Atlas's contrasts, such as `g2_g1`, with the reference group first. It may
      be left out if there is only one.
    type: string
  covariates:
    $ref: "expression.schema.yaml#/properties/covariates"
    description: Attributes of the assays to adjust for, in place of Atlas's batch effects.
  platform:
    description: >-
      What maps probes to genes, if Atlas's file names none: an accession of GEO (GPL96), a file or
      URL, or `none`.
    type: string
  test: {$ref: "geo.schema.yaml#/properties/test"}
  transcripts: {$ref: "geo.schema.yaml#/properties/transcripts"}
  subset: {$ref: "expression.schema.yaml#/properties/subset"}
  pairs: {$ref: "expression.schema.yaml#/properties/pairs"}
  subjects: {$ref: "expression.schema.yaml#/properties/subjects"}
  probes: {$ref: "expression.schema.yaml#/properties/probes"}
  fdr: {$ref: "expression.schema.yaml#/properties/fdr"}
  p_below: {$ref: "expression.schema.yaml#/properties/p_below"}
  use_as: {$ref: "expression.schema.yaml#/properties/use_as"}
  attributes: {$ref: "expression.schema.yaml#/properties/attributes"}
  organism: {$ref: "expression.schema.yaml#/properties/organism"}
  cluster: {$ref: "expression.schema.yaml#/properties/cluster"}
  accept: {$ref: "expression.schema.yaml#/properties/accept"}
