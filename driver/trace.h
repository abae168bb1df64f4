/* SPDX-License-Identifier: GPL-2.0-only */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM smpte_sdi

#if !defined(SMPTE_SDI_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define SMPTE_SDI_TRACE_H

#include <linux/tracepoint.h>

#include "driver.h"

/* clang-format off */
TRACE_EVENT(sdi_queue,
	    TP_PROTO(const struct sdi_port *port, const struct sdi_queue *request),
	    TP_ARGS(port, request),
	    TP_STRUCT__entry(__field(u32, card)
			     __field(u32, group)
			     __field(u32, index)
			     __field(u32, flags)
			     __field(u64, frame)),
	    TP_fast_assign(__entry->card = MINOR(port->card->dev.devt);
			   __entry->group = port->unit;
			   __entry->index = request->index;
			   __entry->flags = request->flags;
			   __entry->frame = request->frame;),
	    TP_printk("card=%u group=%u index=%u flags=%#x frame=%llu", __entry->card,
		      __entry->group, __entry->index, __entry->flags, __entry->frame));

TRACE_EVENT(sdi_complete,
	    TP_PROTO(const struct sdi_port *port, const struct sdi_completion *result),
	    TP_ARGS(port, result),
	    TP_STRUCT__entry(__field(u32, card)
			     __field(u32, group)
			     __field(u32, index)
			     __field(u32, status)
			     __field(u64, sequence)
			     __field(u64, frame)
			     __field(u64, ticks)),
	    TP_fast_assign(__entry->card = MINOR(port->card->dev.devt);
			   __entry->group = port->unit;
			   __entry->index = result->index;
			   __entry->status = result->status;
			   __entry->sequence = result->sequence;
			   __entry->frame = result->frame;
			   __entry->ticks = result->ticks;),
	    TP_printk("card=%u group=%u index=%u status=%u sequence=%llu frame=%llu ticks=%llu",
		      __entry->card, __entry->group, __entry->index, __entry->status,
		      __entry->sequence, __entry->frame, __entry->ticks));

TRACE_EVENT(sdi_interrupt,
	    TP_PROTO(const struct sdi_card *card, u32 vector, u32 status),
	    TP_ARGS(card, vector, status),
	    TP_STRUCT__entry(__field(u32, card)
			     __field(u32, vector)
			     __field(u32, status)),
	    TP_fast_assign(__entry->card = MINOR(card->dev.devt);
			   __entry->vector = vector;
			   __entry->status = status;),
	    TP_printk("card=%u vector=%u status=%#x", __entry->card, __entry->vector,
		      __entry->status));
/* clang-format on */

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
