"""Fisher's and Stouffer's methods: sums of scores, with imputed scores for gene lists."""
