"""`python -m suffixdb`. The one module of the library that imports the tools."""

from suffixdb.tools.cli import main

if __name__ == "__main__":
    main()
