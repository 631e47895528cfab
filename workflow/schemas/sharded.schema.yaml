$schema: https://json-schema.org/draft/2020-12/schema
title: Sharded test
description: Multiple testing of p-values that are spread over many files, or too many to hold in memory.
type: object
additionalProperties: false
required: [paths]
properties:
  paths:
    description: >-
      The shard files, as a pattern such as "shards/*.tsv.gz" or a list of patterns: delimited text
      (plain or compressed), .npy or Parquet.
    type: [string, array]
    minLength: 1
    minItems: 1
    items: {type: string, minLength: 1}
  column:
    description: >-
      The column of p-values, by its name or by its number, counted from 1. Left out, it is the
      only column, or the one with a usual name such as p or pvalue.
    type: [string, integer]
    minLength: 1
    minimum: 1
  id:
    description: >-
      The column that names each test, by its name or number. Left out, a discovery is named by its
      line in a text file, or by its row, counted from 1, in a .npy or Parquet file.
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
