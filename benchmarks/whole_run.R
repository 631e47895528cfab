# What R can do of a run: read, limma, Fisher, Stouffer, BH, and the tables. No report.
# Usage: Rscript whole_run.R STUDIES.csv OUTDIR
suppressMessages({library(limma); library(metapod)})
arguments <- commandArgs(trailingOnly = TRUE)
studies <- read.csv(arguments[1])
save_table <- function(table, name) {
  write.table(table, file.path(arguments[2], paste0(name, ".tsv")), sep = "\t", quote = FALSE, row.names = FALSE)
}

p_values <- lapply(seq_len(nrow(studies)), function(i) {
  samples <- read.csv(studies$samples[i], row.names = 1)
  types <- c("character", rep("numeric", nrow(samples)))
  values <- as.matrix(read.csv(studies$path[i], row.names = 1, colClasses = types))
  fit <- eBayes(lmFit(values[, rownames(samples)], cbind(1, samples$label)))
  table <- topTable(fit, coef = 2, number = Inf, sort.by = "p")
  save_table(cbind(gene = rownames(table), table), studies$name[i])
  setNames(table$P.Value, rownames(table))
})

genes <- sort(unique(unlist(lapply(p_values, names))))
aligned <- lapply(p_values, function(p) unname(p[genes]))
for (method in c("fisher", "stouffer")) {
  p <- combineParallelPValues(aligned, method = method)$p.value
  save_table(data.frame(gene = genes, p = p, q = p.adjust(p, "BH"))[order(p), ], method)
}
