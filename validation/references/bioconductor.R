# Regenerates stored/bioconductor/: Rscript validation/references/bioconductor.R
# Needs DESeq2, edgeR and tximport. The .csv files say what the objects hold.
suppressMessages({library(DESeq2); library(edgeR); library(tximport)})
setwd("validation/references/stored/bioconductor")
set.seed(1)
samples <- data.frame(
  arm = factor(c("drug", "none", "none", "drug", "none", "drug", "none")), age = 41:47,
  row.names = c("p9", "c2", "c7", "p1", "c4", "p3", "c1")
)
counts <- matrix(
  rnbinom(210, mu = 2^seq(4, 11, length.out = 30), size = 10), 30,
  dimnames = list(sprintf("QX%d", 1:30), rownames(samples))
)
storage.mode(counts) <- "integer"
write.csv(counts, "counts.csv")
logs <- log2(counts + 1)

probes <- logs
rownames(probes) <- sprintf("%d_at", 1001:1030)
features <- data.frame(
  ID = rownames(probes), `Gene Title` = "a made-up gene", `Gene Symbol` = rownames(counts),
  ENTREZ_GENE_ID = 501:530, row.names = rownames(probes), check.names = FALSE
)
eset <- ExpressionSet(probes, AnnotatedDataFrame(samples), AnnotatedDataFrame(features))
assayDataElement(eset, "se.exprs") <- probes / 10
saveRDS(eset, "eset.rds")

# The assays keep the names that they had before, here those of other rows and columns.
stale <- function(values) `dimnames<-`(values, lapply(dimnames(values), rev))
se <- SummarizedExperiment(list(logs = stale(logs), raw_counts = stale(counts)))
dimnames(se) <- dimnames(counts)
colData(se) <- DataFrame(samples, tags = IRanges::CharacterList(as.list(letters[1:7])))
saveRDS(se, "stale.rds")

ranges <- setNames(GRanges("1", IRanges(1:30, width = 9)), rownames(counts))
ranged <- SummarizedExperiment(unname(counts), rowRanges = ranges, colData = samples)
saveRDS(ranged, "ranged.rds")

dds <- DESeq(DESeqDataSetFromMatrix(counts, samples, ~arm), fitType = "mean", quiet = TRUE)
saveRDS(dds, "fitted.rds")
saveRDS(results(dds), "results.rds")
write.csv(results(dds), "results.csv")

# Assays in an environment, as older versions have them: with a cycle, compiled code and a promise.
old <- SummarizedExperiment(list(counts = counts), colData = samples)
held <- new.env()
held$`.->data` <- SimpleList(counts = counts)
held$self <- held
held$code <- compiler::cmpfun(function(x) for (i in x) if (i) function(y, z = 2) y + i)
delayedAssign("promise", stop("executed"), assign.env = held)
attr(old, "assays") <- `attr<-`(`attr<-`(getClass("S4")@prototype, "class", "Old"), ".xData", held)
held$owner <- old
saveRDS(old, "old.rds")

y <- DGEList(counts, samples = samples)
y$samples <- y$samples[order(rownames(samples)), ]
saveRDS(y, "sorted.rds")
y$samples <- y$samples[1:5, ]
saveRDS(y, "short.rds")

y <- DGEList(counts, samples = samples)
vsd <- varianceStabilizingTransformation(dds)
other <- DGEList(counts[, 7:1] + 1L, samples = samples[7:1, ])[, 7:1]
save(counts, samples, vsd, dds, y, other, file = "workspace.RData")

# Two isoforms a gene, of which the treated samples prefer the long one.
lengths <- rep(c(500, 3000), 30)
files <- sapply(colnames(counts), function(name) {
  long <- runif(30, 0.1, 0.4) + 0.5 * (samples[name, "arm"] == "drug")
  reads <- c(rbind(1 - long, long)) * rep(counts[, name] + runif(30), each = 2)
  table <- data.frame(
    Name = 1:60, Length = lengths, EffectiveLength = lengths,
    TPM = 1e6 * prop.table(reads / lengths), NumReads = reads
  )
  write.table(table, file <- tempfile(), sep = "\t", row.names = FALSE, quote = FALSE)
  file
})
genes <- data.frame(as.character(1:60), rep(rownames(counts), each = 2))
import <- function(how) {
  tximport(files, "salmon", tx2gene = genes, countsFromAbundance = how, dropInfReps = TRUE)
}
txi <- import("no")
saveRDS(txi, "tximport.rds")
saveRDS(import("scaledTPM"), "scaled.rds")
saveRDS(DESeqDataSetFromTximport(txi, samples, ~arm), "from_tximport.rds")
saveRDS(SummarizedExperiment(txi[1:3], colData = samples, metadata = txi[4]), "tximeta.rds")
for (how in c("no", "scaledTPM", "lengthScaledTPM")) write.csv(import(how)$counts, paste0(how, ".csv"))
