# SPDX-License-Identifier: MIT
"""python_site.py PREFIX FOLDER: prints where a .pth file makes this Python search FOLDER.

It prints nothing if Python searches FOLDER already, or if it searches nothing under PREFIX.
"""

import site
import sys
from pathlib import Path

prefix, folder = map(Path, sys.argv[1:])
searched = [Path(name) for name in (*site.getsitepackages(), site.getusersitepackages())]
# Each is PREFIX/lib/pythonX.Y/site-packages, or close to it.
inside = [path for path in searched if path.parents[2] == prefix]
if inside and folder not in searched:
    print(inside[0])
