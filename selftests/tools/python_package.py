# SPDX-License-Identifier: GPL-2.0-only
"""Importing this makes the checkout's Python package importable, here and in child processes."""

import os
import sys
import unittest

import harness

PACKAGE = harness.TOP / "tools/python"
os.environ["SDI_LIBRARY"] = str(harness.BUILD / "lib/libsdi.so")
os.environ["PYTHONPATH"] = str(PACKAGE)
sys.path.insert(0, str(PACKAGE))

# A sanitised library cannot be loaded into a plain interpreter.
needs_library = unittest.skipIf(harness.SANITIZED, "libsdi is sanitised")
