# Regenerates classics.tsv: Rscript validation/references/classics.R
library(metapod)
set.seed(1)
p <- matrix(signif(runif(40 * 5)^rep(c(1, 1, 4, 12), 50), 3), 40)
p[cbind(c(1:12, 1:4), c(rep(1:4, 3), rep(5, 4)))] <- NA
colnames(p) <- paste0("p", 1:5)
studies <- split(p, col(p))
by_gene <- function(combine) apply(p, 1, function(row) combine(row[!is.na(row)])$p)
combined <- cbind(
  fisher = parallelFisher(studies)$p.value,
  stouffer = parallelStouffer(studies)$p.value,
  weighted = parallelStouffer(studies, weights = sqrt(10:14))$p.value,
  minp = parallelWilkinson(studies, min.n = 1, min.prop = 0)$p.value,
  second = parallelWilkinson(studies, min.n = 2, min.prop = 0)$p.value,
  majority = parallelWilkinson(studies, min.n = 1, min.prop = 0.51)$p.value,
  maxp = by_gene(metap::maximump),
  logit = by_gene(metap::logitp),
  vote = by_gene(metap::votep)
)
write.table(cbind(p, signif(combined, 12)), "validation/references/classics.tsv", sep = "\t",
            quote = FALSE, row.names = FALSE)
