"""`python -m amlsi` is `amlsi-learn`."""

from amlsi.cli.main import main

if __name__ == "__main__":
    main()
