"""``python -m intopt``."""

from intopt.cli import main

if __name__ == "__main__":
    main()
