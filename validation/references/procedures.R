# Regenerates procedures.tsv: Rscript validation/references/procedures.R
set.seed(1)
p <- signif(c(runif(90), rbeta(50, 0.15, 20), rep(c(0.0004, 0.02, 1), 3)), 3)
e <- signif(exp(rnorm(length(p), 0.5, 1.5)), 3)
methods <- c(bh = "BH", by = "BY", bonferroni = "bonferroni", holm = "holm",
             hochberg = "hochberg", hommel = "hommel")
adjusted <- sapply(methods, function(method) p.adjust(pmin(p / e, 1), method))
table <- data.frame(p, e, signif(adjusted, 12))
write.table(table, "validation/references/procedures.tsv", sep = "\t", quote = FALSE, row.names = FALSE)
