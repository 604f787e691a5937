"""Lets `python -m tightspan.cli` stand for `tightspan`."""

from tightspan.cli.main import main

main()
