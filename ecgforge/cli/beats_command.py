"""The command that finds beats."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import ecgforge
from ecgforge.cli.console import finish, say, say_notes
from ecgforge.cli.options import Channel, Json, SampleRate, Unit

if TYPE_CHECKING:
    from ecgforge.detection import Detection


def beats(
    record: Annotated[Path, Argument(metavar="RECORD", help="WFDB, EDF, CSV or .npy.")],
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="A .csv, or WFDB annotations such as .qrs."),
    ] = None,
    channel: Channel = None,
    labels: Annotated[
        Path | None, Option(metavar="FILE", help="Score against these, not the record's .atr.")
    ] = None,
    sensitivity: Annotated[
        int, Option(metavar="N", help="From -5 to 5. Higher finds more beats, and more noise.")
    ] = 0,
    sample_rate: SampleRate = None,
    unit: Unit = None,
    as_json: Json = False,
) -> None:
    """Find the R peaks of a record, with the DSP's detector."""
    found = ecgforge.beats(
        record,
        output=output,
        channel=channel,
        labels=labels,
        sensitivity=sensitivity,
        sample_rate=sample_rate,
        unit=unit,
    )
    finish(found, as_json, _show)


def _show(found: "Detection") -> None:
    say_notes(found.notes)
    pace = f", {found.mean_rate_bpm:.0f} a minute on average" if found.mean_rate_bpm else ""
    say(f"{len(found.samples):,} beats in lead {found.lead} of {found.record}{pace}.")
    if score := found.score:
        say(
            f"Against the labels: sensitivity {score.sensitivity_percent:.2f} %, positive predictivity "
            f"{score.predictivity_percent:.2f} % ({score.missed:,} missed, {score.false:,} false)."
        )
    if found.path:
        say(f"Wrote {found.path}.")
