# For each file of counts in the folder, write edgeR's tables. Samples are control, case, control...
suppressMessages(library(edgeR))
for (path in list.files(commandArgs(TRUE)[1], "counts$", full.names = TRUE)) {
  counts <- as.matrix(read.csv(path, row.names = 1))
  group <- factor(seq_len(ncol(counts)) %% 2 == 0)
  design <- model.matrix(~group)
  y <- estimateDisp(calcNormFactors(DGEList(counts, group = group)), design, grid.length = 11)
  tests <- list(
    LRT = glmLRT(glmFit(y, design)), QL = glmQLFTest(glmQLFit(y, design)), exact = exactTest(y)
  )
  for (name in names(tests)) write.csv(tests[[name]]$table, paste0(path, ".", name, ".csv"))
}
