// SPDX-License-Identifier: MIT
/*
 * A line that ends within a burst is read from its packets, and any other is gathered in a buffer.
 * Lost packets are stood in for, so the lines after them stay in place. This is a flywheel: a wrong
 * EAV is the signal's own fault and is passed on, until several in a row break the lock.
 */
#include "sdi-net/receiver_lines.h"

#define MEDIA_BYTES ((size_t)SDI_ST2022_MEDIA_BYTES)
#define WRONG_LINES 4
/* A search costs more than its packets last, so a flow with no raster is searched only in part. */
#define REST_BYTES (128 * MEDIA_BYTES)
/* A byte lasts less than a tick. A timestamp that gains this much besides is a step, not a burst. */
#define LEAST_STEP_TICKS (SDI_TICKS_PER_SECOND / 200)

static uint8_t *bytes_of(struct lines *lines)
{
	return lines->buffer + SDI_PIECES_MARGIN;
}

static size_t line_words(const struct lines *lines)
{
	return lines->lock.layout.line_words * lines->lock.multiplex.planes;
}

/* How many bytes it takes to finish the next line. */
static size_t line_end(const struct lines *lines)
{
	return (lines->lock.bit + line_words(lines) * 10 + 7) / 8;
}

static size_t frame_bytes(const struct lines *lines)
{
	return line_words(lines) * lines->lock.layout.lines * 10 / 8;
}

static void spend(struct lines *lines, size_t count)
{
	size_t left = lines->size - count;

	memmove(bytes_of(lines), bytes_of(lines) + count, left);
	if (lines->any_lost) {
		memmove(lines->lost, lines->lost + count, left);
		memset(lines->lost + left, 0, count);
		lines->any_lost = memchr(lines->lost, 1, left);
	}
	lines->size = left;
}

static void lose_signal(struct lines *lines)
{
	lines->signal_losses += lines->signal;
	lines->signal = false;
}

/* Words may have slipped anywhere after the last good EAV. Mark them up to line @end. */
static void lose_doubtful(struct lines *lines, unsigned int end)
{
	unsigned int first = lines->good_line ? lines->good_line - 1 : 0;

	pool_lose(&lines->pool, first * line_words(lines), (end - 1) * line_words(lines));
}

/* A line that the slower path supplied is late, so the earliest line dates the frame. */
static void date_frame(const struct lines *lines, const struct sdi_raster *raster,
		       uint64_t *arrival_ns, uint32_t *timestamp)
{
	uint64_t period_ns = raster->frame_ticks * 1000000000ULL / SDI_TICKS_PER_SECOND;

	*arrival_ns = UINT64_MAX;
	for (const struct line_end *end = lines->ends; end < lines->ends + lines->end_count;
	     end++) {
		uint64_t into_ns = period_ns * end->line / raster->lines;
		uint64_t start_ns = end->arrival_ns > into_ns ? end->arrival_ns - into_ns : 0;

		if (start_ns < *arrival_ns)
			*arrival_ns = start_ns;
	}
	*timestamp = lines->first_timestamp -
		     (uint64_t)raster->frame_ticks * lines->first_line / raster->lines;
}

static void close_frame(struct lines *lines)
{
	uint64_t half_ticks = lines->span_ticks * 2 * frame_bytes(lines) / (lines->span_bytes ?: 1);
	const struct sdi_raster *raster;
	uint32_t timestamp;
	uint64_t arrival_ns;

	if (lines->interlace_votes)
		lines->interlaced = lines->interlace_votes > 0;
	raster = lock_raster(&lines->lock, lines->interlaced, lines->packet.video, half_ticks);
	if (!raster)
		lose_signal(lines);
	/* One EAV is no frame: the lines may have changed their length just after it. */
	if (!raster || lines->good_line < 2) {
		pool_discard(&lines->pool);
		return;
	}
	date_frame(lines, raster, &arrival_ns, &timestamp);
	pool_close(&lines->pool, raster, arrival_ns, timestamp);
	lines->signal = true;
}

static void cut_frame_short(struct lines *lines)
{
	unsigned int end = lines->lock.layout.lines;

	if (!lines->pool.filling)
		return;
	if (lines->wrong_lines)
		lose_doubtful(lines, end + 1);
	else
		pool_lose(&lines->pool, (lines->lock.line - 1) * line_words(lines),
			  end * line_words(lines));
	close_frame(lines);
}

static void open_frame(struct lines *lines)
{
	struct sdi_raster layout = lines->lock.layout;

	layout.flags = lines->interlaced ? SDI_RASTER_INTERLACED : 0;
	pool_open(&lines->pool, &layout, lines->lock.multiplex.planes);
	lines->good_line = 0;
	lines->interlace_votes = 0;
	lines->end_count = 0;
}

static int has_scan(const struct lock *lock, uint16_t xyz, uint32_t flags)
{
	struct sdi_raster raster = { .lines = lock->layout.lines, .flags = flags };

	return sdi_raster_f(&raster, lock->line) == !!(xyz & SDI_XYZ_F) &&
	       sdi_raster_v(&raster, lock->line) == !!(xyz & SDI_XYZ_V);
}

/* The bytes that lock_check() needs, from the one in which the line starts. */
static size_t start_bytes(const struct lock *lock)
{
	return (lock->bit % 8 + lock->multiplex.planes * SDI_WORD_CRC * 10 + 7) / 8;
}

static void note_end(struct lines *lines)
{
	const struct line_end end = { lines->lock.line, lines->packet.arrival_ns };

	if (!lines->end_count) {
		lines->first_line = end.line;
		lines->first_timestamp = lines->packet.timestamp;
	}
	if (!lines->end_count || lines->ends[lines->end_count - 1].arrival_ns != end.arrival_ns)
		lines->end_count++;
	lines->ends[lines->end_count - 1] = end;
}

static void check_line(struct lines *lines, const uint8_t *bytes)
{
	const struct lock *lock = &lines->lock;
	uint16_t xyz;

	if (lines->any_lost && memchr(lines->lost + lock->bit / 8, 1, start_bytes(lock)))
		return;
	xyz = lock_check(bytes, lock);
	lines->wrong_lines = xyz ? 0 : lines->wrong_lines + 1;
	if (!xyz)
		return;
	lines->good_line = lock->line;
	lines->interlace_votes +=
		has_scan(lock, xyz, SDI_RASTER_INTERLACED) - has_scan(lock, xyz, 0);
	if (lines->pool.filling)
		note_end(lines);
}

/* A word is lost if any of its bits is. */
static void mark_lost(struct lines *lines)
{
	size_t bit = lines->lock.bit, length = line_words(lines);
	size_t base = (lines->lock.line - 1) * length;
	const uint8_t *at = lines->lost + bit / 8, *end = lines->lost + (bit + length * 10 + 7) / 8;

	while ((at = memchr(at, 1, end - at))) {
		size_t from = (at - lines->lost) * 8, to;

		at = memchr(at, 0, end - at) ?: end;
		to = ((at - lines->lost) * 8 - bit + 9) / 10;
		pool_lose(&lines->pool, base + (from > bit ? (from - bit) / 10 : 0),
			  base + (to < length ? to : length));
	}
}

static void take_line(struct lines *lines, const struct sdi_line_pieces *pieces)
{
	struct lock *lock = &lines->lock;
	bool last = lock->line == lock->layout.lines;

	if (lock->line == 1)
		open_frame(lines);
	check_line(lines, pieces->bytes);
	if (lines->wrong_lines == WRONG_LINES) {
		lines->locked = false;
		lines->hunted = 0;
		return;
	}
	if (lines->pool.filling) {
		pool_store(&lines->pool, lock->line, pieces, lock->bit);
		if (lines->any_lost)
			mark_lost(lines);
		if (last && lines->wrong_lines > 1)
			lose_doubtful(lines, lock->line + 1);
		if (last)
			close_frame(lines);
	}
	lock->bit += line_words(lines) * 10;
	lock->line = last ? 1 : lock->line + 1;
}

static void cut_lines(struct lines *lines)
{
	const struct sdi_line_pieces whole = { .bytes = bytes_of(lines), .size = lines->size };

	while (lines->locked && line_end(lines) <= lines->size)
		take_line(lines, &whole);
	if (lines->lock.bit >= 8)
		spend(lines, lines->lock.bit / 8);
	lines->lock.bit %= 8;
	if (!lines->locked && lines->any_lost)
		spend(lines, lines->size);
}

/* After a slip or a switch upstream, the frame goes on from the line that is found. */
static void hunt(struct lines *lines)
{
	struct lock found;
	bool same;

	if (lines->size < LOCK_BYTES)
		return;
	if (!lock_find(bytes_of(lines), &found)) {
		spend(lines, lines->size);
		lines->resting = REST_BYTES;
		return;
	}
	same = found.multiplex.planes == lines->lock.multiplex.planes &&
	       found.layout.line_words == lines->lock.layout.line_words &&
	       found.layout.active_words == lines->lock.layout.active_words;
	if (lines->pool.filling && same && found.line > 1 && found.line >= lines->lock.line)
		lose_doubtful(lines, found.line);
	else
		cut_frame_short(lines);
	if (!same)
		pool_restart(&lines->pool);
	lines->lock = found;
	lines->locked = true;
	lines->wrong_lines = 0;
	lines->span_ticks = lines->span_bytes = 0;
	cut_lines(lines);
}

static void count_hunted(struct lines *lines, size_t count)
{
	lines->hunted += count;
	lines->resting -= count < lines->resting ? count : lines->resting;
	if (lines->hunted > frame_bytes(lines)) {
		cut_frame_short(lines);
		lose_signal(lines);
	}
}

static void add_lost(struct lines *lines, size_t count)
{
	while (count && lines->locked) {
		size_t part = count < MEDIA_BYTES ? count : MEDIA_BYTES;

		memset(lines->lost + lines->size, 1, part);
		lines->any_lost = true;
		lines->size += part;
		count -= part;
		cut_lines(lines);
	}
}

static void break_off(struct lines *lines)
{
	if (lines->locked && lines->pool.filling)
		add_lost(lines, line_end(lines) - lines->size);
	cut_frame_short(lines);
	spend(lines, lines->size);
	lines->locked = lines->place_known = false;
	lines->hunted = lines->resting = 0;
}

/* Lost packets count in full, but for the padding of one that had the marker. */
static void take_gap(struct lines *lines, const struct sdi_ordered_packet *next)
{
	size_t per_frame = frame_bytes(lines) / MEDIA_BYTES + 1, gap = next->lost_before;
	size_t count = gap * MEDIA_BYTES;
	bool had_marker = next->packet.frame_count !=
			  (uint8_t)(lines->packet.frame_count + lines->packet.marker);

	if (!lines->locked) {
		spend(lines, lines->size);
		count_hunted(lines, count);
		lines->place_known = false;
		return;
	}
	if (gap >= per_frame) {
		break_off(lines);
		return;
	}
	if (lines->place_known)
		had_marker = lines->place + gap >= per_frame;
	if (had_marker)
		count -= per_frame * MEDIA_BYTES - frame_bytes(lines);
	lines->place = (lines->place + gap) % per_frame;
	lines->last_size += count;
	add_lost(lines, count);
}

static void add_span(struct lines *lines, uint32_t ticks, size_t bytes)
{
	lines->span_ticks += ticks;
	lines->span_bytes += bytes;
	if (lines->span_ticks > UINT32_MAX) {
		lines->span_ticks /= 2;
		lines->span_bytes /= 2;
	}
}

/* A step of the sender's clock says nothing of its rate. */
static void measure_rate(struct lines *lines, const struct sdi_st2022_packet *packet)
{
	uint32_t ticks = packet->timestamp - lines->packet.timestamp;
	/* Some senders give all the packets of a frame one timestamp. */
	bool by_frame = packet->frame_count != lines->packet.frame_count && ticks <= INT32_MAX;

	if (ticks <= lines->last_size + LEAST_STEP_TICKS || by_frame)
		add_span(lines, ticks, lines->last_size);
}

void lines_add(struct lines *lines, const struct sdi_ordered_packet *next)
{
	const struct sdi_st2022_packet *packet = &next->packet;
	size_t size = MEDIA_BYTES;

	if (next->first || packet->video != lines->packet.video) {
		break_off(lines);
		pool_restart(&lines->pool);
	} else if (next->lost_before) {
		take_gap(lines, next);
	}
	measure_rate(lines, packet);
	lines->packet = *packet;
	lines->place = packet->marker ? 0 : lines->place + 1;
	lines->place_known |= packet->marker;
	if (lines->locked && packet->marker)
		size = frame_bytes(lines) % MEDIA_BYTES;
	lines->last_size = size;

	if (!lines->locked)
		count_hunted(lines, size);
	/* Until the raster is known, nothing says how much of the last packet is padding. */
	if (!lines->locked && (packet->marker || lines->resting)) {
		spend(lines, lines->size);
		lines->resting = packet->marker ? 0 : lines->resting;
		return;
	}
	/* GCC would inline memcpy() as a string instruction, which is slow when unaligned. */
	memmove(bytes_of(lines) + lines->size, packet->media, size);
	lines->size += size;
	if (lines->locked)
		cut_lines(lines);
	else
		hunt(lines);
}

/* A line that has lost bytes or may break the lock needs the buffer, and so does a split EAV. */
static bool can_cut_in_place(const struct lines *lines, size_t first_piece, size_t packets)
{
	return lines->locked && !lines->any_lost && lines->wrong_lines < WRONG_LINES - 1 &&
	       first_piece >= start_bytes(&lines->lock) && first_piece < line_end(lines) &&
	       line_end(lines) + SDI_PIECES_MARGIN <= first_piece + packets * MEDIA_BYTES;
}

/* Take lines straight from the packets from @next on. Returns the first packet that is left. */
static size_t cut_in_place(struct lines *lines, const struct burst *burst, size_t next)
{
	struct sdi_line_pieces pieces = { bytes_of(lines), lines->size, NULL, burst->stride };

	while (can_cut_in_place(lines, pieces.size, burst->count - next)) {
		size_t packets = (line_end(lines) - pieces.size - 1) / MEDIA_BYTES + 1;
		uint32_t timestamp = burst->timestamps[next + packets - 1];

		add_span(lines, timestamp - lines->packet.timestamp, packets * MEDIA_BYTES);
		lines->packet.timestamp = timestamp;
		lines->place += packets;
		pieces.next = burst_media(burst, next);
		take_line(lines, &pieces);

		next += packets;
		pieces.size += packets * MEDIA_BYTES - lines->lock.bit / 8;
		pieces.bytes = burst_media(burst, next - 1) + MEDIA_BYTES - pieces.size;
		lines->lock.bit %= 8;
	}
	memmove(bytes_of(lines), pieces.bytes, pieces.size);
	lines->size = pieces.size;
	return next;
}

void lines_add_burst(struct lines *lines, const struct burst *burst, size_t next)
{
	while ((next = cut_in_place(lines, burst, next)) < burst->count) {
		const struct sdi_ordered_packet packet = burst_packet(burst, next++);

		lines_add(lines, &packet);
	}
}

void lines_stop(struct lines *lines)
{
	break_off(lines);
	lose_signal(lines);
}
