$schema: https://json-schema.org/draft/2020-12/schema
description: A series or DataSet of the Gene Expression Omnibus, by accession or as a file.
type: object
additionalProperties: false
required: [kind, contrast]
properties:
  kind:
    description: The kind of study.
    const: geo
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
  transcripts:
    description: >-
      What gives a gene to probes that have only a GenBank or RefSeq accession: NCBI's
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
  sha256: {$ref: "expression.schema.yaml#/properties/sha256"}
  contrast: {$ref: "expression.schema.yaml#/properties/contrast"}
  unit: {$ref: "expression.schema.yaml#/properties/unit"}
  subset: {$ref: "expression.schema.yaml#/properties/subset"}
  covariates: {$ref: "expression.schema.yaml#/properties/covariates"}
  subjects: {$ref: "expression.schema.yaml#/properties/subjects"}
  pairs: {$ref: "expression.schema.yaml#/properties/pairs"}
  replicates: {$ref: "expression.schema.yaml#/properties/replicates"}
  flip: {$ref: "expression.schema.yaml#/properties/flip"}
  normalise: {$ref: "expression.schema.yaml#/properties/normalise"}
  scale: {$ref: "expression.schema.yaml#/properties/scale"}
  log2: {$ref: "expression.schema.yaml#/properties/log2"}
  probes: {$ref: "expression.schema.yaml#/properties/probes"}
  fdr: {$ref: "expression.schema.yaml#/properties/fdr"}
  p_below: {$ref: "expression.schema.yaml#/properties/p_below"}
  use_as: {$ref: "expression.schema.yaml#/properties/use_as"}
  attributes: {$ref: "expression.schema.yaml#/properties/attributes"}
  organism: {$ref: "expression.schema.yaml#/properties/organism"}
  cluster: {$ref: "expression.schema.yaml#/properties/cluster"}
  accept: {$ref: "expression.schema.yaml#/properties/accept"}
