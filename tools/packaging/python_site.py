# SPDX-License-Identifier: MIT
"""python_site.py PREFIX FOLDER: prints where a .pth file makes this Python search FOLDER.

It prints FOLDER if Python searches that already, and nothing if it searches nothing under PREFIX.
"""

import site
import sys
from pathlib import Path

prefix, folder = map(Path, sys.argv[1:])
searched = [Path(name) for name in site.getsitepackages()]
if site.ENABLE_USER_SITE:
    searched.append(Path(site.getusersitepackages()))
# Each is PREFIX/lib/pythonX.Y/site-packages, or close to it.
inside = [path for path in searched if path.parents[2] == prefix]
if folder in searched:
    print(sys.argv[2])
elif inside:
    print(inside[0])
