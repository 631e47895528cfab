$schema: https://json-schema.org/draft/2020-12/schema
title: Sharded test
description: Multiple testing of p-values that are spread over many files, or too many to hold in memory.
type: object
additionalProperties: false
required: [paths]
properties:
  paths:
    description: The shard files, as one or more patterns such as "shards/*.tsv.gz".
    type: [string, array]
    minLength: 1
    minItems: 1
    items: {type: string, minLength: 1}
  column:
    description: >-
      The p-values, by header or by number from 1. Left out, it is the only column, or one with a
      usual name.
    type: [string, integer]
    minLength: 1
    minimum: 1
  id:
    description: The column that names each test. Left out, it is named by its line or row, from 1.
    type: [string, integer]
    minLength: 1
    minimum: 1
  fdr:
    description: The level of every procedure. Left out, it is the level of the run.
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
  degree:
    description: The number of Legendre polynomials in the density model and in the heterogeneity index.
    type: integer
    minimum: 1
    maximum: 20
    default: 6
  procedure:
    description: The procedure whose discoveries are listed. All five are counted, and only bh controls the FDR.
    enum: [bh, smooth_bh, local_fdr, higher_criticism, weighted_bh]
    default: bh
