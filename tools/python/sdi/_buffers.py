# SPDX-License-Identifier: MIT
"""Exchanging samples with libsdi through the buffer protocol, with no loop over them in Python."""

import ctypes
import itertools
import math
import mmap
import sys
import weakref
from array import array
from collections import deque
from collections.abc import Sequence
from ctypes import byref, c_int, c_size_t, c_ssize_t, c_uint, c_void_p
from typing import Any

from . import _structs as c
from ._native import lib, text

LAYOUTS = [text(name) for name in
           itertools.takewhile(bool, map(lib.sdi_layout_name, itertools.count()))]
# The other layouts have one plane, and those that are not named here are arrays of bytes.
PLANE_COUNTS = {"planar": 3, "p010": 2, "p210": 2}
LAYOUTS_OF_WORDS = ("planar", "p010", "p210", "rgb48", "rgba64", "xyz48")

NATIVE_ORDER = "@=" + ("<" if sys.byteorder == "little" else ">!")
PYBUF_STRIDES = 0x18
POOL_PICTURES = 8


class _Buffer(ctypes.Structure):
    """Py_buffer, which is part of Python's stable ABI."""

    _fields_ = [("buf", c_void_p), ("obj", c_void_p), ("len", c_ssize_t), ("itemsize", c_ssize_t),
                ("readonly", c_int), ("ndim", c_int), ("rest", c_void_p * 5)]


_get_buffer = ctypes.PYFUNCTYPE(c_int, ctypes.py_object, c_void_p, c_int)(
    ("PyObject_GetBuffer", ctypes.pythonapi))
_release_buffer = ctypes.PYFUNCTYPE(None, c_void_p)(("PyBuffer_Release", ctypes.pythonapi))


def address(view: memoryview) -> int:
    """Where the first item is. The memory can neither move nor go while `view` lives."""
    buffer = _Buffer()
    try:
        _get_buffer(view, byref(buffer), PYBUF_STRIDES)
        return int(buffer.buf or 0)
    finally:
        _release_buffer(byref(buffer))


def item_type(view: memoryview) -> str:
    """The code of the items, as in the module struct. A foreign byte order stays in it."""
    return view.format.lstrip(NATIVE_ORDER)


def _view_or_none(data: Any) -> memoryview | None:
    try:
        return memoryview(data)
    except TypeError:
        return None


def _unsigned16(data: Any) -> memoryview:
    """Whole numbers as 16-bit ones, in the same shape. They are copied only if they must be."""
    view = _view_or_none(data)
    if view is not None and item_type(view) == "H":
        return view
    if not hasattr(data, "astype"):
        if view is not None and view.ndim > 1:
            raise TypeError(f"samples are unsigned 16-bit numbers ('H'), not {view.format!r}")
        return memoryview(array("H", iter(data)))
    if data.dtype.kind not in "iu":
        raise TypeError(f"samples are whole numbers, not {data.dtype}; scale them to code values, "
                        "and use astype('uint16')")
    if data.size and not 0 <= data.min() <= data.max() <= 0xffff:
        raise OverflowError("a sample is negative, or has more than 16 bits")
    return memoryview(data.astype("=u2", order="C"))


def packed(view: memoryview) -> memoryview:
    """The bytes in order, with no gaps."""
    if view.c_contiguous and view.nbytes:
        return view.cast("B")
    # numpy gathers its own items much faster than a memoryview does.
    owner: Any = view.obj
    return memoryview((owner if hasattr(owner, "astype") and _is_whole(view) else view).tobytes())


def _is_whole(view: memoryview) -> bool:
    whole = memoryview(view.obj)
    return (whole.shape, whole.strides) == (view.shape, view.strides)


def words_of(data: Any) -> memoryview:
    """A flat view of 16-bit numbers."""
    return packed(_unsigned16(data)).cast("H")


class View(c.sdi_picture):
    """A picture for libsdi, which keeps its memory alive."""

    memory: list[memoryview]


class Layout:
    """How the pictures of one format lie in memory."""

    def __init__(self, format: Any, name: str = "planar") -> None:
        self.format, self.name, self.index = format, name, LAYOUTS.index(name)
        if not lib.sdi_layout_fits(self.index, format):
            fits = [each for at, each in enumerate(LAYOUTS) if lib.sdi_layout_fits(at, format)]
            raise ValueError(f"{name} cannot hold {format}; give one of {', '.join(fits)}")
        self.item_bytes = 2 if name in LAYOUTS_OF_WORDS else 1
        alpha = name == "planar" and "a" in format.sampling
        self.planes = [self._plane(index) for index in range(PLANE_COUNTS.get(name, 1) + alpha)]
        self._lent: deque[tuple[mmap.mmap, weakref.ref[Any]]] = deque(maxlen=POOL_PICTURES)

    def _plane(self, index: int) -> tuple[int, int]:
        row_bytes, rows = c_size_t(), c_uint()
        lib.sdi_picture_plane_size(self.format, self.index, index, byref(row_bytes), byref(rows))
        return row_bytes.value, rows.value

    def view(self, planes: Sequence[Any], byte_samples: bool = False) -> View:
        """Point at the caller's planes. With `byte_samples`, flat bytes may be a sample each."""
        planes = list(planes)
        if len(planes) != len(self.planes):
            raise self._wrong(f"{len(planes)} arrays")
        picture = View(layout=self.index)
        picture.memory = []
        for index, (plane, (row_bytes, rows)) in enumerate(zip(planes, self.planes)):
            view = self._items(plane, row_bytes * rows, byte_samples)
            shape, strides = view.shape or (), view.strides or ()
            if view.nbytes != row_bytes * rows or view.ndim > 1 and shape[0] != rows:
                raise self._wrong(f"one of shape {shape} with {8 * view.itemsize}-bit items")
            whole_rows = view.ndim > 1 and abs(strides[0]) >= row_bytes and all(
                strides[axis] == view.itemsize * math.prod(shape[axis + 1:])
                for axis in range(1, view.ndim))
            if not whole_rows:
                view = packed(view)
            picture.memory.append(view)
            picture.data[index] = address(view)
            picture.stride[index] = strides[0] if whole_rows else row_bytes
        return picture

    def _items(self, plane: Any, size: int, byte_samples: bool) -> memoryview:
        view = _view_or_none(plane)
        if self.item_bytes == 1:
            return memoryview(plane)
        # Bytes are a plane's memory. As 8-bit samples they would be sent nearly black.
        if view is not None and view.itemsize == 1:
            if not (byte_samples and view.ndim == 1 and 2 * view.nbytes == size):
                return view
        return _unsigned16(plane)

    def _wrong(self, given: str) -> ValueError:
        shapes = [(rows, row_bytes // self.item_bytes) for row_bytes, rows in self.planes]
        return ValueError(f"a {self.name} picture of {self.format} is a list of arrays of "
                          f"{8 * self.item_bytes}-bit items, with the shapes {shapes}; "
                          f"this has {given}")

    def new(self) -> tuple[c.sdi_picture, list[memoryview]]:
        """Memory to decode into, and a 2-D view of each of its planes."""
        block = self._take(sum(row_bytes * rows for row_bytes, rows in self.planes))
        memory, start = memoryview(block).cast("B"), ctypes.addressof(block)
        picture, planes, offset = c.sdi_picture(layout=self.index), [], 0
        for index, (row_bytes, rows) in enumerate(self.planes):
            picture.data[index] = start + offset
            picture.stride[index] = row_bytes
            planes.append(memory[offset:offset + row_bytes * rows].cast(
                "H" if self.item_bytes == 2 else "B", (rows, row_bytes // self.item_bytes)))
            offset += row_bytes * rows
        return picture, planes

    def _take(self, size: int) -> "ctypes.Array[ctypes.c_uint8]":
        """New pages cost more than decoding does, so reuse those to which no view is left."""
        free = [entry for entry in self._lent if entry[1]() is None]
        if free:
            self._lent.remove(free[-1])
        memory = free[-1][0] if free else mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
        block = (ctypes.c_uint8 * size).from_buffer(memory)
        self._lent.append((memory, weakref.ref(block)))
        return block
