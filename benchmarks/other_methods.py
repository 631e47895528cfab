"""AdaFilter, IRT and random effects. Each is timed from the raw array to the q-values."""

import numpy as np

from benchmarks.harness import (
    YARDSTICK,
    Row,
    RPeer,
    check_agreement,
    cpu_seconds,
    yardstick_p_values,
    yardstick_seconds,
)
from evifuse.evidence import Evidence
from evifuse.study_profile import StudyProfile
from validation.studies import complete_studies, run

STUDY_FDR = 0.01
GENES_FOR_METAFOR = 200

ADAFILTER_IN_R = """
ordered <- matrix(p[order(row(p), p)], ncol = ncol(p), byrow = TRUE) * (ncol(p) - 1)
selection <- ordered[, 2]
ratio <- selection * findInterval(selection, sort(ordered[, 1])) / rank(selection, ties = "max")
down <- order(selection, decreasing = TRUE)
q <- pmin(1, cummin(ratio[down]))[order(down)]
"""
IRT_IN_R = f"""
listed <- apply(p, 2, p.adjust, "BH") <= {STUDY_FDR}
e <- listed %*% (nrow(p) / ({STUDY_FDR} * colSums(listed))) / ncol(p)
q <- p.adjust(pmin(1 / e, 1), "BH")
"""


def beside_yardstick(title, work, definition, times):
    expected = RPeer(data={"p": yardstick_p_values()}, timed=definition).answer("log(q)")
    # Among a million genes a few p-values tie to 12 digits, which moves a count by one.
    check_agreement(work().log_q, expected, tolerance=1e-5)
    return Row.within(title, cpu_seconds(work), YARDSTICK, yardstick_seconds(), times=times)


def adafilter():
    def work():
        return run("adafilter", complete_studies(np.log(yardstick_p_values())))

    yield beside_yardstick("AdaFilter, 1e6 x 8", work, ADAFILTER_IN_R, times=1)


def irt():
    listed = complete_studies(np.log(yardstick_p_values()), STUDY_FDR).significant
    studies = [StudyProfile(f"s{i}", "decisions", fdr=STUDY_FDR) for i in range(listed.shape[1])]

    def work():
        return run("irt", Evidence.of(studies, np.ones_like(listed), significant=listed))

    yield beside_yardstick("IRT, 1e6 x 8", work, IRT_IN_R, times=0.5)


def reml():
    rng = np.random.default_rng(1)
    se = np.exp(rng.normal(-1.5, 0.3, (20_000, 8)))
    effect = rng.normal(0, 0.3, (len(se), 1)) + rng.normal(0, np.hypot(se, 0.2))

    def work():
        return run("random_effects", complete_studies(np.zeros_like(se), effect=effect, se=se))

    def metafor(control):
        return RPeer(
            packages=["metafor"],
            data={"y": effect[:GENES_FOR_METAFOR], "se": se[:GENES_FOR_METAFOR]},
            timed="p <- sapply(seq_len(nrow(y)), function(i) "
            f"rma(y[i, ], sei = se[i, ], control = list({control}))$pval)",
        )

    # metafor is timed with its own tolerance, but has to converge further to be compared.
    converged = metafor("threshold = 1e-12, maxiter = 10000, stepadj = 0.5")
    check_agreement(work().log_p[:GENES_FOR_METAFOR], converged.answer("log(p)"))
    yield Row.faster(
        "Random effects by REML, 20,000 x 8",
        cpu_seconds(work),
        f"metafor `rma` per gene, scaled from {GENES_FOR_METAFOR} genes",
        metafor("").cpu_seconds(3) * len(se) / GENES_FOR_METAFOR,
        times=500,
    )


CASES = {"adafilter": adafilter, "irt": irt, "reml": reml}
