"""Bring HDF5 streams (pytesdaq, splendaq or any dataset) and detprocess filters into Brine."""

from __future__ import annotations

import argparse
import re
import sys

from .detprocess import export_filter
from .files import Refusal, say
from .stream import import_stream


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="hdf5-to-brine", description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="{stream,filter}")
    stream = commands.add_parser("stream", help="raw files to one stream")
    stream.set_defaults(action=import_stream)
    stream.add_argument("files", nargs="+", metavar="FILE")
    stream.add_argument("-o", "--output", metavar="FILE", help="the ROOT file (default: stdout)")
    stream.add_argument(
        "--channel", action="append", default=[], metavar="NAME", help="keep these (default: all)"
    )
    stream.add_argument(
        "--unit", choices=["raw", "volts", "amperes"], default="raw", help="pytesdaq: convert counts"
    )
    stream.add_argument("--dataset", metavar="PATH", help="read this dataset of any HDF5 file")
    stream.add_argument("--sample-rate", metavar="RATE", help="of --dataset, such as 1.25MHz")
    stream.add_argument("--entries", choices=["continuous", "segments"], help="whether the traces abut")
    stream.add_argument("--restricted", action="store_true", help="read blinded files too")
    for flag in ("--adc-range", "--run", "--compress"):
        stream.add_argument(flag, help="as in traces import")
    tables = commands.add_parser("filter", help="a detprocess filter file to tables; prints how to use them")
    tables.set_defaults(action=export_filter)
    tables.add_argument("file", metavar="FILE")
    tables.add_argument("--template", required=True, metavar="FILE", help="where to write the template")
    tables.add_argument(
        "--psd", required=True, metavar="FILE", help="where to write the PSD or cross spectrum"
    )
    tables.add_argument("--channel", metavar="NAME", help="one, or several as A,B (default: the only entry)")
    tables.add_argument("--tag", default="default", help="which template and PSD; TAG:N for one of a set")
    tables.add_argument(
        "--rival", action="append", default=[], metavar="NAME=TAG", help="write this template too, as a rival"
    )
    tables.add_argument(
        "--csd-from",
        choices=["calc_csd", "ofnxm"],
        default="calc_csd",
        help="the sign of the cross spectrum's phase: as QETpy's calc_csd gives it (default), or as its OFnxm takes it",
    )
    tables.add_argument("--psd-tag", metavar="TAG", help="where the PSD has another tag")
    tables.add_argument(
        "--counts-of", metavar="FILE", help="scale the PSD to the ADC counts of this pytesdaq file"
    )
    # argparse would take the minus of a range for a flag.
    words = re.sub("--adc-range\0", "--adc-range=", "\0".join(sys.argv[1:]))
    return parser.parse_args(words.split("\0") if words else [])


def main() -> int:
    args = parse_arguments()
    try:
        return int(args.action(args))
    except (Refusal, OSError) as error:
        say(str(error))
        return 1
    except KeyboardInterrupt:
        return 130
