"""`python -m besa`."""

from besa.cli.main import main

main()
