"""The `tightspan` command: finds the subcommand, and turns errors into messages and exit codes."""

import atexit
import gc
import io
import os
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from tightspan.cli.output import note, warn
from tightspan.cli.repeats import check_repeats
from tightspan.errors import InputError, TightspanError
from tightspan.version import __version__

# Each name is a module in `commands`. The summaries stand here so that `--help` need load none of them.
SECTIONS = {
    "One instance": {
        "solve": "Solve one instance here, with no database.",
        "fewest": "Find how many machines it takes to finish by a deadline.",
        "advise": "Rank single changes to an instance by what they gain.",
        "tradeoff": "Show what each makespan costs, with a plan for each.",
        "shard": "Print one machine's jobs, the same on every runner.",
        "verify": "Recheck schedules and certificates exactly.",
        "explain": "Say why no plan is shorter, and name the bottleneck.",
        "convert": "Rewrite any input as JSON, JSON Lines or CSV.",
    },
    "Batches": {
        "submit": "Store instances as one batch, and have them solved.",
        "status": "List the batches, or show how far one has come.",
        "pause": "Let no more of a batch's runs start.",
        "priority": "Give a batch a new priority.",
        "cancel": "Stop a batch, and keep what it has found.",
        "retry": "Solve failed, cancelled or unproven runs again.",
        "resume": "Finish a batch that was paused or interrupted.",
        "delete": "Remove a batch and its results for good.",
    },
    "Results": {
        "results": "List runs, with filters and sorting, or sum them up.",
        "show": "Show one run in full, or save its parts to files.",
        "compare": "Set two batches side by side, instance by instance.",
        "report": "Write one HTML page on a batch or a run.",
        "export": "Write a batch's runs, assignments or certificates.",
    },
    "Experiments": {
        "generate": "Make seeded random instances.",
        "gaps": "Search small instances for a wide integrality gap.",
    },
    "Service": {
        "serve": "Offer the service over HTTP and in a browser.",
        "token": "Make, list and revoke the server's tokens.",
        "worker": "Solve queued runs until stopped.",
        "workers": "List the live workers, and what each is solving.",
        "metrics": "Print the service's state for Prometheus or an autoscaler.",
        "doctor": "Check the database, broker, workers and solver.",
        "db": "Look after the database.",
    },
}
COMMANDS = [name for section in SECTIONS.values() for name in section]
CLOSED_PIPE = 141  # what a shell reports for SIGPIPE

# Plain help, since loading Rich for it would double the time it takes.
_STYLE: dict[str, Any] = {"rich_markup_mode": None, "pretty_exceptions_enable": False}


class Commands(TyperGroup):
    """Loads only the command that is asked for."""

    def list_commands(self, ctx: Any) -> list[str]:
        """The names, in the order of the help."""
        return COMMANDS

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """List the commands by section, without loading them."""
        for title, section in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(8), summary) for name, summary in section.items()])

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        """Load the command, or return None for an unknown name."""
        # An unknown name loads them all, so that the error can suggest the nearest.
        for name in [cmd_name] if cmd_name in COMMANDS else COMMANDS:
            self.commands[name] = _load(name)
        return self.commands.get(cmd_name)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Skip the options of the group when a command comes first."""
        if args and args[0] in COMMANDS:
            # No option of this group was given, and Typer would load pydantic just to check their defaults.
            self.params, self.add_help_option = [], False
        return super().parse_args(ctx, args)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        """Find the command, and let no option that is given twice pass in silence."""
        name, command, arguments = super().resolve_command(ctx, args)
        if not ctx.resilient_parsing:
            check_repeats(command, ctx, arguments)
        return name, command, arguments

    def invoke(self, ctx: Any) -> Any:
        """Run the command, and turn its warnings and errors into messages."""
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: warn(str(message))
                try:
                    return super().invoke(ctx)
                finally:
                    sys.stdout.flush()
        except BrokenPipeError:
            _discard_stdout()
            raise typer.Exit(CLOSED_PIPE) from None
        except (TightspanError, OSError, MemoryError) as cause:
            error = _as_tightspan_error(cause)
            note(str(error), "error", "red")
            raise typer.Exit(error.exit_code) from None


def _load(name: str) -> Any:
    module = import_module(f"tightspan.cli.commands.{name}")
    holder = typer.Typer(add_completion=False, **_STYLE)
    if hasattr(module, "app"):
        holder.add_typer(module.app, name=name)
        return typer.main.get_group(holder).commands[name]
    holder.command(name)(getattr(module, name))
    return typer.main.get_command(holder)


def _as_tightspan_error(cause: Exception) -> TightspanError:
    if isinstance(cause, TightspanError):
        return cause
    if not isinstance(cause, OSError):
        return TightspanError("out of memory; free some, or split the input")
    try:
        sys.stdout.flush()
    except OSError:
        _discard_stdout()
    return InputError(": ".join(map(str, filter(None, [cause.filename, cause.strerror or cause]))))


def _discard_stdout() -> None:
    """Python flushes stdout once more as it exits, and would report the same fault again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tightspan {__version__}")
        raise typer.Exit


app = typer.Typer(
    cls=Commands, no_args_is_help=True, context_settings={"help_option_names": ["-h", "--help"]}, **_STYLE
)


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", is_eager=True, callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Assign jobs to the machines they may run on, so that the last machine finishes early, and prove
    how near to the best that is.

    \b
    Examples:
      tightspan solve jobs.csv
      tightspan submit instances/ --name monday --wait
      tightspan results monday --sort -gap
      tightspan report monday --output monday.html

    Exit codes: 0 done; 1 a run failed, or verify found a fault; 2 bad input or usage; 3 database, broker or
    server out of reach; 4 solve proved that the target or the rules leave no schedule; 5 solve found neither
    a schedule nor such a proof; 130 interrupted; 141 the reader closed the pipe, as head does.
    """


def main() -> None:
    """The entry point of the `tightspan` script."""
    # Most of a short command's time goes on imports, whose objects the collector would scan again and again.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="tightspan")
