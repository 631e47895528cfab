"""Check `evifuse run --profile slurm` against a local run. Start it through `with-slurm`."""

import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from functools import partial
from http.server import (
    BaseHTTPRequestHandler,
    HTTPServer,
    SimpleHTTPRequestHandler,
    ThreadingHTTPServer,
)
from pathlib import Path
from typing import NamedTuple

import numpy as np

EVIFUSE = Path(sys.executable).with_name("evifuse")
# This cluster keeps no accounts, and need not be spared frequent questions.
ON_SLURM = ["--profile", "slurm", "--", "--slurm-status-command", "squeue"]
ON_SLURM += [
    "--slurm-init-seconds-before-status-checks",
    "1",
    "--seconds-between-status-checks",
    "1",
]
ON_SLURM += ["--default-resources", "slurm_partition=main"]
RANDOM = np.random.default_rng(1)
GENES = 3000


class Job(NamedTuple):
    rule: str
    state: str
    megabytes: int
    minutes: int
    cpus: int


def submitted() -> dict[int, Job]:
    listing = subprocess.check_output(["scontrol", "--oneliner", "show", "jobs"], text=True)
    jobs = {}
    for line in listing.splitlines():
        if (fields := dict(re.findall(r"(\w+)=(\S+)", line))).get("JobId"):
            hours, minutes, _ = map(int, fields["TimeLimit"].split(":"))
            size, unit = re.fullmatch(r"([\d.]+)([MG])", fields["MinMemoryNode"]).groups()
            jobs[int(fields["JobId"])] = Job(
                re.sub("^rule_|_wildcards_.*", "", fields["Comment"]),
                fields["JobState"],
                round(float(size) * {"M": 1, "G": 1024}[unit]),
                60 * hours + minutes,
                int(fields["NumCPUs"]),
            )
    return dict(sorted(jobs.items()))


def write_rows(path: Path, header: list[str], rows: list) -> None:
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in [header, *rows]))


def write_project(folder: Path, url: str) -> dict:
    """Write a matrix, a table to download and a list, and shards in two formats."""
    genes = [f"G{number}" for number in range(GENES)]
    samples = [f"s{number}" for number in range(10)]
    values = RANDOM.normal(8, 1, (GENES, 10))
    values[:30, :5] += 3
    write_rows(folder / "matrix.tsv", ["gene", *samples], np.column_stack([genes, values]).tolist())
    write_rows(
        folder / "samples.tsv", ["sample", "group"], list(zip(samples, "aaaaabbbbb", strict=True))
    )
    p = RANDOM.random(GENES) ** np.where(np.arange(GENES) < 30, 12, 1)
    write_rows(folder / "table.tsv", ["gene", "pvalue"], list(zip(genes, p, strict=True)))
    write_rows(folder / "list.tsv", ["gene"], [[gene] for gene in genes[:20]])
    write_rows(folder / "shard1.tsv", ["p"], RANDOM.beta(0.5, 1, (5000, 1)).tolist())
    np.save(folder / "shard2.npy", RANDOM.random(50_000))
    matrix = {"path": "matrix.tsv", "samples": "samples.tsv"}
    matrix["contrast"] = {"column": "group", "case": "a", "control": "b"}
    return {
        "studies": {
            "matrix": {"kind": "expression", **matrix},
            "table": {"kind": "table", "path": f"{url}/table.tsv"},
            "list": {"kind": "list", "path": "list.tsv", "p_below": 0.001, "tested": "table"},
        },
        "analyses": {"fisher": {}, "irt": {"fdr": 0.1}},
        "sharded": {"many": {"paths": "shard*"}},
    }


def start(folder: Path, config: dict, outdir: str, options: list[str]) -> subprocess.Popen:
    (folder / "config.yaml").write_text(json.dumps(config | {"outdir": outdir}))
    command = [EVIFUSE, "run", folder / "config.yaml", *options]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True)


def finish(run: subprocess.Popen, status: int) -> str:
    _, said = run.communicate(timeout=900)
    assert run.returncode == status, said
    return said


def tables(outdir: Path) -> dict[Path, bytes]:
    files = [*outdir.rglob("*.tsv"), *outdir.rglob("model.json")]
    return {file.relative_to(outdir): file.read_bytes() for file in files}


def cancel_first(rule: str, run: subprocess.Popen) -> None:
    """End a job as the cluster would when it ran out of time or memory."""
    while run.poll() is None:
        for number, job in submitted().items():
            if job.rule == rule:
                subprocess.run(["scancel", str(number)], check=True)
                return
        time.sleep(0.3)


def check_results_and_requests(folder: Path, config: dict) -> None:
    run = start(folder, config, "cluster", ON_SLURM)
    cancel_first("shard_fit_many", run)
    finish(run, 0)
    jobs = list(submitted().values())
    print(*jobs, sep="\n")
    finish(start(folder, config, "local", ["--cores", "2"]), 0)
    assert len(submitted()) == len(jobs), "the local run used the cluster"
    local = tables(folder / "local")
    assert {"analyses/fisher.tsv", "sharded/many/discoveries/shard1.tsv"} <= set(map(str, local))
    assert tables(folder / "cluster") == local

    # No download is among them; the two analyses share a job, as do the tables and the report.
    assert Counter(job.rule for job in jobs) == {
        **{"study": 2, "truncated_list": 1, "evidence": 1},
        **{"analyses_analysis": 1, "results_report_page_tables": 1},
        **{
            "shard_scan_many": 1,
            "shard_fit_many": 2,
            "shard_select_many": 1,
            "shard_finish_many": 1,
        },
    }
    assert all(job.megabytes >= 500 and job.minutes >= 10 for job in jobs)
    assert all(
        job.cpus == (2 if job.rule.startswith(("analyses", "results")) else 1) for job in jobs
    )
    assert len({job.megabytes for job in jobs if job.rule == "study"}) == 2, "not scaled by input"
    first, retry = (job for job in jobs if job.rule == "shard_fit_many")
    assert (first.state, retry.state) == ("CANCELLED", "COMPLETED")
    assert (retry.megabytes, retry.minutes) == (2 * first.megabytes, 2 * first.minutes)


def check_bad_studies(folder: Path) -> None:
    write_rows(folder / "bad.tsv", ["gene", "pvalue"], [["G1", 0.5], ["G2", 1.5]])
    write_rows(folder / "worse.tsv", ["gene", "pvalue"], [["G1", 0.5], ["G2", -2]])
    files = {"good": "table.tsv", "bad": "bad.tsv", "worse": "worse.tsv"}
    studies = {name: {"kind": "table", "path": file} for name, file in files.items()}
    config = {"studies": studies, "analyses": {"fisher": {}}}
    before = len(submitted())
    said = finish(start(folder, config, "failed", ON_SLURM), 2)
    assert len(submitted()) - before == len(files), "bad input was tried again"
    assert "study 'bad': the p-value 1.5" in said, said
    assert "study 'worse': the p-value -2" in said, said
    assert "Traceback" not in said, said
    assert (folder / "failed/studies/good.tsv").exists()


def check_many_studies(folder: Path) -> None:
    """Small studies share jobs; a bad one neither stops nor undoes the others in its job."""
    write_rows(folder / "small.tsv", ["gene", "pvalue"], [[f"G{n}", n / 50] for n in range(1, 50)])
    studies = {f"s{n}": {"kind": "table", "path": "small.tsv"} for n in range(12)}
    studies["s5"]["path"] = "bad.tsv"
    config = {"studies": studies, "analyses": {"fisher": {}}}
    before = len(submitted())
    options = [*ON_SLURM, "--group-components", "studies=6"]
    assert "study 's5': the p-value 1.5" in finish(start(folder, config, "many", options), 2)
    jobs = list(submitted().values())[before:]
    assert [(job.rule, job.cpus) for job in jobs] == [("studies_study", 4)] * 2, jobs
    done = {file.stem for file in (folder / "many/studies").glob("*.tsv")}
    assert done == set(studies) - {"s5"}, done
    studies["s5"]["path"] = "small.tsv"
    finish(start(folder, config, "many", options), 0)
    rules = [job.rule for job in list(submitted().values())[before + 2 :]]
    assert sum("study" in rule for rule in rules) == 1, rules


def check_downloads_at_once(folder: Path) -> None:
    """`--cores` limits what runs on the login node."""
    at_once, waiting = [], set()

    class Slow(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            waiting.add(self.path)
            time.sleep(0.5)
            at_once.append(len(waiting))
            waiting.discard(self.path)
            self.send_error(410)

    server = ThreadingHTTPServer(("127.0.0.1", 0), Slow)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    url = f"http://127.0.0.1:{server.server_port}"
    studies = {name: {"kind": "table", "path": f"{url}/{name}.tsv"} for name in "abcd"}
    finish(start(folder, {"studies": studies}, "downloads", ["--cores", "1", *ON_SLURM]), 2)
    assert len(at_once) >= len(studies), at_once
    assert max(at_once) == 1, at_once


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="évi fuse ") as name:
        folder = Path(name)
        os.environ["EVIFUSE_CACHE"] = str(folder / "cache")
        server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=name))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        config = write_project(folder, f"http://127.0.0.1:{server.server_port}")
        check_results_and_requests(folder, config)
        check_bad_studies(folder)
        check_many_studies(folder)
        check_downloads_at_once(folder)
    print("SLURM ran the jobs as requested, and its tables equal those of the local run.")


if __name__ == "__main__":
    main()
