"""`python -m dualfx`."""

from dualfx.cli.main import main

if __name__ == "__main__":
    main()
