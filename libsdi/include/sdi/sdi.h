/* SPDX-License-Identifier: MIT */
/*
 * libsdi: pictures, audio and packets to and from SDI cards. Include this header alone.
 *
 * Errors. A function that returns int gives 0 or a count, or a negative errno value, and then
 * sdi_last_error() says why. libsdi prints nothing and never exits.
 *
 * Ownership. What _new, _open or _alloc gives is the caller's until _free or _close, which accept
 * NULL. If the call fails, it gives NULL. Every other pointer that libsdi returns is borrowed.
 *
 * Threads. One thread at a time may use a handle, unless its header says otherwise.
 *
 * Structures. Start from all zeros, which are the defaults. Reserved fields must stay zero.
 */
#ifndef SDI_SDI_H
#define SDI_SDI_H

#include <sdi/anc.h>
#include <sdi/audio.h>
#include <sdi/base.h>
#include <sdi/check.h>
#include <sdi/codec.h>
#include <sdi/detect.h>
#include <sdi/device.h>
#include <sdi/file.h>
#include <sdi/format.h>
#include <sdi/frame.h>
#include <sdi/io.h>
#include <sdi/marks.h>
#include <sdi/pacer.h>
#include <sdi/pattern.h>
#include <sdi/payload_id.h>
#include <sdi/picture.h>
#include <sdi/serial.h>
#include <sdi/timecode.h>
#include <sdi/wire.h>

#endif /* SDI_SDI_H */
