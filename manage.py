#!/usr/bin/env python
from accessportal.cli import main

if __name__ == "__main__":
    main()
