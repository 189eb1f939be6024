"""`python -m actuarial_engine`, for when the scripts folder is not on the path."""

from actuarial_engine.cli.main import main

if __name__ == "__main__":
    main()
