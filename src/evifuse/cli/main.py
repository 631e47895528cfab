"""Parse the command line. Each command imports what it needs only when it runs."""

import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from evifuse.messages import InputError
from evifuse.version import __version__

BAD_INPUT = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    passed_on: list[str] = []
    if "--" in words and words[0] in ("run", "demo"):
        words, passed_on = words[: words.index("--")], words[words.index("--") + 1 :]
    arguments = _parse(words)
    try:
        status = _dispatch(arguments, passed_on)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError) as error:
        from evifuse.runner.job import explain_system_error

        explained = explain_system_error(error) if isinstance(error, OSError) else error
        print(f"error: {explained}", file=sys.stderr)
        return BAD_INPUT
    return status


def _parse(words: list[str]) -> Namespace:
    parser = _parser()
    arguments, rest = parser.parse_known_args(words)
    # argparse takes no more genes once it has met an option.
    if arguments.command == "plot" and not any(word.startswith("-") for word in rest):
        arguments.genes = [*arguments.genes, *rest]
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return arguments


def _dispatch(arguments: Namespace, passed_on: list[str]) -> int:
    """A command is the function of its name in the module of its name, and takes its options."""
    options = vars(arguments)
    command = options.pop("command")
    if command in ("run", "demo"):
        from evifuse.runner.workers import Workers

        # They warm up on another core while this one plans the run.
        with Workers() as workers:
            from evifuse.cli.run import run

            return run(arguments, passed_on, workers)
    getattr(import_module(f"evifuse.cli.{command}"), command)(**options)
    return 0


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="evifuse",
        description="Gene-expression meta-analysis from matrices, GEO accessions, result tables "
        "and gene lists. Try `evifuse demo`, then `evifuse init FILES...`.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"evifuse {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)

    demo = command("demo", "run the built-in example, which needs no network")
    demo.set_defaults(config=None)
    _add_run_options(demo, "the folder for the results (default: results)")

    _add_search_options(command("search", "find series in GEO, and write a sheet of candidates"))

    init = command("init", "recognise files, and write a commented config for them")
    init.add_argument(
        "files", nargs="*", metavar="FILE", help="data files, accessions, or a sheet of candidates"
    )
    _add_output(init, "default: config.yaml")

    check = command("check", "show what will be read, and which study enters which analysis")
    check.add_argument("config", type=Path, help="a config, or the provenance.json of a run")

    run = command("run", "run the analyses of a config, and write the report")
    run.add_argument("config", type=Path, help="a config, or the provenance.json of a run")
    _add_run_options(run, "the folder for the results (default: the config's outdir)")

    _add_plot_options(command("plot", "draw a figure of a finished run, as PDF, SVG or PNG"))

    _add_combine_options(command("combine", "run one method on a table of p-values"))

    methods = command("methods", "list the methods, with what each needs and guarantees")
    methods.add_argument("method", nargs="?", help="show this one alone, with its options")
    return parser


def _add_run_options(parser: ArgumentParser, outdir: str) -> None:
    parser.epilog = "Arguments after -- go to Snakemake, as in: -- --dry-run"
    parser.add_argument("--outdir", type=Path, metavar="DIR", help=outdir)
    parser.add_argument("--cores", type=_cores, metavar="N", help="jobs at once (default: all)")
    parser.add_argument("--profile", help="`slurm`, or a Snakemake profile of your own")
    parser.add_argument("--offline", action="store_true", help="use only what is in the cache")
    parser.add_argument("-v", "--verbose", action="store_true", help="show Snakemake's own output")


def _add_plot_options(parser: ArgumentParser) -> None:
    parser.add_argument("results", type=Path, metavar="RESULTS", help="the run's folder")
    parser.add_argument("kind", metavar="KIND", help="such as forest, volcano or heatmap")
    parser.add_argument(
        "genes", nargs="*", default=[], metavar="GENE", help="default: the top ones"
    )
    parser.add_argument("--analysis", metavar="NAME", help="default: the headline")
    parser.add_argument("--width", help="`single` (85 mm), `double` (174 mm), or millimetres")
    _add_output(parser, ".pdf, .svg or .png", required=True)


def _add_search_options(parser: ArgumentParser) -> None:
    parser.add_argument("terms", nargs="+", metavar="TERMS", help="as in GEO's own search box")
    parser.add_argument("--organism", metavar="NAME", help="such as human, or 'Mus musculus'")
    parser.add_argument("--min-samples", type=_positive, metavar="N", help="in the whole series")
    _add_output(parser, "default: candidates.csv", metavar="SHEET")


def _add_combine_options(parser: ArgumentParser) -> None:
    parser.add_argument("method", help="a name from `evifuse methods`")
    parser.add_argument("matrix", type=Path, help="genes x studies; NA where not tested")
    parser.add_argument("--r", metavar="R", help="the number of studies, for methods that ask")
    parser.add_argument("--fdr", metavar="A", help="the level (default: 0.05)")
    parser.add_argument(
        "--study-fdr",
        type=float,
        default=0.01,
        metavar="A",
        help="for IRT, the level of each study's own decisions (default: 0.01)",
    )
    parser.add_argument(
        "--option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="another option of the method; may be repeated",
    )
    _add_output(parser, "default: standard output")


def _add_output(parser: ArgumentParser, help: str, metavar: str = "FILE", **more: Any) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar=metavar, help=help, **more)


def _positive(text: str) -> int:
    if not (text.isdecimal() and int(text) > 0):
        raise ArgumentTypeError(f"must be a positive whole number, not '{text}'")
    return int(text)


def _cores(text: str) -> str:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise ArgumentTypeError(f"must be a positive whole number or 'all', not '{text}'")
    return text
