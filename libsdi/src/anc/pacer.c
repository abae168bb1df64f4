// SPDX-License-Identifier: MIT
/* The caption pacer: a queue for each field of CEA-608 and one for CEA-708, read at their rates. */
#include <stdlib.h>
#include <string.h>

#include <sdi/pacer.h>

#include "anc/captions.h"
#include "anc/packet.h"
#include "base/error.h"

#define TRIPLET 3
#define CC_MARKER 0xf8
#define CC_VALID 0x04
#define CC_708 0x02
#define CC_TYPE 0x03
#define CC_708_START 0x03
#define CEA608_NULL 0x80

/* Rates are rounded up to whole pictures a second, since CEA-608 shares their factor of 1.001. */
#define FIELD_PAIRS_PER_SECOND 30
#define TRIPLETS_PER_SECOND 600

/* Fractions of a pair are counted in this unit, which every picture rate divides. */
#define WHOLE_PAIR 600

/* The longest wait, in pictures, for the rest of a CEA-708 packet: one at 24 is 2.5 at 60. */
#define PATIENCE 3

struct queue {
	uint8_t (*triplets)[TRIPLET];
	unsigned int room;
	unsigned int head;
	unsigned int count;
};

struct field {
	struct queue queue;
	uint8_t last[2]; /* the last pair that was queued */
	bool skipped_null; /* since that pair */
	unsigned int spent; /* how far its pairs are ahead of their rate, in WHOLE_PAIR units */
	uint8_t store[FIELD_PAIRS_PER_SECOND * SDI_CAPTION_PACER_SECONDS][TRIPLET];
};

struct sdi_caption_pacer {
	struct field fields[2];
	unsigned int turn; /* the field whose pair is next */
	unsigned int phase; /* of the next pair, in WHOLE_PAIR units */

	struct queue cea708;
	unsigned int unfinished; /* triplets at the queue's end, of a packet that lacks its rest */
	unsigned int lacking; /* the triplets of that rest */
	unsigned int waited; /* pictures since it last grew */
	bool skipping; /* the rest of a packet that did not fit */

	/* A packet that may go out as it came. Only the next picture's rate can tell. */
	bool have_offer;
	struct sdi_packet offer;
	struct sdi_captions offered;

	bool pacing; /* something has been queued */
	uint16_t sequence;
	struct sdi_caption_pacer_status status;
	uint8_t store[TRIPLETS_PER_SECOND * SDI_CAPTION_PACER_SECONDS][TRIPLET];
};

static void put(struct queue *queue, const uint8_t *triplet)
{
	memcpy(queue->triplets[(queue->head + queue->count++) % queue->room], triplet, TRIPLET);
}

static void take(struct queue *queue, uint8_t *triplet)
{
	memcpy(triplet, queue->triplets[queue->head], TRIPLET);
	queue->head = (queue->head + 1) % queue->room;
	queue->count--;
}

static bool is_null(const uint8_t *triplet)
{
	return !((triplet[1] | triplet[2]) & 0x7f);
}

static bool is_control_code(const uint8_t *pair)
{
	return (pair[0] & 0x70) == 0x10;
}

int sdi_caption_pacer_new(struct sdi_caption_pacer **out)
{
	struct sdi_caption_pacer *pacer = calloc(1, sizeof(*pacer));

	*out = pacer;
	if (!pacer)
		return sdi_fail_memory();
	for (unsigned int i = 0; i < 2; i++) {
		pacer->fields[i].queue.triplets = pacer->fields[i].store;
		pacer->fields[i].queue.room = ARRAY_SIZE(pacer->fields[i].store);
	}
	pacer->cea708.triplets = pacer->store;
	pacer->cea708.room = ARRAY_SIZE(pacer->store);
	return 0;
}

void sdi_caption_pacer_free(struct sdi_caption_pacer *pacer)
{
	free(pacer);
}

/*
 * Null pairs are skipped while others wait, or a backlog would never clear. But a decoder ignores
 * the second of two equal control codes, so a null between those has a meaning and is put back.
 */
static void add_cea608(struct sdi_caption_pacer *pacer, const uint8_t *triplet)
{
	struct field *field = &pacer->fields[triplet[0] & 1];
	struct queue *queue = &field->queue;
	bool apart = field->skipped_null && is_control_code(field->last) &&
		     !memcmp(field->last, triplet + 1, 2);

	if (is_null(triplet) && queue->count) {
		field->skipped_null = true;
		return;
	}
	if (queue->count + apart >= queue->room) {
		pacer->status.dropped_cea608++;
		return;
	}
	if (apart)
		put(queue, (const uint8_t[]){ triplet[0], CEA608_NULL, CEA608_NULL });
	put(queue, triplet);
	memcpy(field->last, triplet + 1, 2);
	field->skipped_null = false;
}

static void end_cea708_packet(struct sdi_caption_pacer *pacer)
{
	pacer->unfinished = 0;
	pacer->lacking = 0;
}

/* A packet's first byte gives its size in pairs, with 0 for 64. It is queued or dropped whole. */
static void add_cea708(struct sdi_caption_pacer *pacer, const uint8_t *triplet)
{
	struct queue *queue = &pacer->cea708;

	if ((triplet[0] & CC_TYPE) == CC_708_START) {
		pacer->unfinished = 0;
		pacer->lacking = triplet[1] & 0x3f ?: 64;
		pacer->skipping = queue->count + pacer->lacking > queue->room;
	}
	if ((pacer->skipping && pacer->lacking) || queue->count == queue->room) {
		pacer->status.dropped_cea708++;
	} else {
		put(queue, triplet);
		pacer->unfinished++;
	}
	pacer->waited = 0;
	if (!pacer->lacking || !--pacer->lacking)
		end_cea708_packet(pacer);
}

static void add_triplets(struct sdi_caption_pacer *pacer, const uint8_t *data, size_t size)
{
	pacer->pacing = true;
	for (; size >= TRIPLET; data += TRIPLET, size -= TRIPLET) {
		bool valid = data[0] & CC_VALID;

		if (valid && (data[0] & CC_708))
			add_cea708(pacer, data);
		else if (valid)
			add_cea608(pacer, data);
		else if (data[0] & CC_708)
			end_cea708_packet(pacer);
	}
}

static void queue_offer(struct sdi_caption_pacer *pacer)
{
	if (!pacer->have_offer)
		return;
	pacer->have_offer = false;
	pacer->status.dropped_sections += sdi_captions_have_more(&pacer->offer, &pacer->offered);
	add_triplets(pacer, pacer->offered.data, (size_t)pacer->offered.count * TRIPLET);
}

void sdi_caption_pacer_add(struct sdi_caption_pacer *pacer, const uint8_t *cc_data, size_t size)
{
	queue_offer(pacer);
	add_triplets(pacer, cc_data, size);
}

int sdi_caption_pacer_add_packet(struct sdi_caption_pacer *pacer, const struct sdi_packet *packet)
{
	bool bare = sdi_packet_kind(packet) == SDI_KIND_CEA608;
	struct sdi_captions captions;
	struct sdi_cea608 pair;
	int err = bare ? sdi_cea608_from_packet(packet, &pair) :
			 sdi_captions_from_packet(packet, &captions);

	if (err) {
		pacer->status.bad_packets += err != -ENOMSG;
		return err;
	}
	queue_offer(pacer);
	if (bare) {
		const uint8_t triplet[] = { CC_MARKER | CC_VALID | pair.field, pair.data[0],
					    pair.data[1] };

		add_triplets(pacer, triplet, sizeof(triplet));
	} else {
		pacer->have_offer = true;
		pacer->offer = *packet;
		pacer->offered = captions;
	}
	return 0;
}

static bool is_empty(const struct sdi_caption_pacer *pacer)
{
	return !pacer->fields[0].queue.count && !pacer->fields[1].queue.count &&
	       !pacer->cea708.count;
}

/* @step is a field's share of one picture. A field may be less than one pair ahead of its rate. */
static bool may_send(const struct field *field, unsigned int pairs, unsigned int step)
{
	return field->spent + pairs * WHOLE_PAIR < step + WHOLE_PAIR;
}

/* Send the offered packet as it is, if it is right for this picture. */
static bool pass_offer(struct sdi_caption_pacer *pacer, struct sdi_rate rate, unsigned int room,
		       unsigned int step)
{
	const struct sdi_captions *offered = &pacer->offered;
	unsigned int pairs[2] = { 0 }, turn = pacer->turn;

	if (!pacer->have_offer || !is_empty(pacer) || offered->count != room ||
	    (uint64_t)offered->rate.num * rate.den != (uint64_t)rate.num * offered->rate.den)
		return false;
	for (size_t i = 0; i < room; i++) {
		const uint8_t *triplet = offered->data + i * TRIPLET;
		bool valid = triplet[0] & CC_VALID, first = !pairs[0] && !pairs[1];
		unsigned int field = triplet[0] & 1;

		if (triplet[0] & CC_708)
			continue;
		/* Among packets that the pacer made, it must keep to their turn. */
		if (valid && first && pacer->pacing && field != pacer->turn)
			return false;
		if (valid || first)
			turn = !field;
		pairs[field] += valid;
	}
	if (!may_send(&pacer->fields[0], pairs[0], step) ||
	    !may_send(&pacer->fields[1], pairs[1], step))
		return false;
	for (unsigned int i = 0; i < 2; i++)
		pacer->fields[i].spent += pairs[i] * WHOLE_PAIR;
	pacer->turn = step == WHOLE_PAIR ? 0 : turn;
	pacer->have_offer = false;
	if (pacer->pacing)
		sdi_captions_renumber(&pacer->offer, pacer->sequence);
	else
		pacer->sequence = offered->sequence;
	return true;
}

/* A field with nothing to send gets a pair marked invalid, which a decoder does not see. */
static void fill_cea608(struct sdi_caption_pacer *pacer, struct sdi_captions *captions,
			unsigned int step)
{
	unsigned int pairs = (pacer->phase + 2 * step) / WHOLE_PAIR;

	pacer->phase = (pacer->phase + 2 * step) % WHOLE_PAIR;
	/* Where every picture has both fields, the first comes first. */
	if (step == WHOLE_PAIR && pacer->turn)
		pairs--;
	for (; pairs; pairs--, pacer->turn = !pacer->turn) {
		uint8_t *triplet = captions->data + (size_t)TRIPLET * captions->count++;
		struct field *field = &pacer->fields[pacer->turn];

		if (field->queue.count && may_send(field, 1, step)) {
			take(&field->queue, triplet);
			field->spent += WHOLE_PAIR;
		} else {
			triplet[0] = CC_MARKER | pacer->turn;
			triplet[1] = CEA608_NULL;
			triplet[2] = CEA608_NULL;
		}
	}
}

/* Padding ends a CEA-708 packet, so one that is not yet whole waits for its rest. */
static void fill_cea708(struct sdi_caption_pacer *pacer, struct sdi_captions *captions,
			unsigned int room)
{
	if (pacer->unfinished && pacer->waited++ == PATIENCE)
		end_cea708_packet(pacer);
	while (captions->count < room && pacer->cea708.count > pacer->unfinished)
		take(&pacer->cea708, captions->data + (size_t)TRIPLET * captions->count++);
}

static int make_packet(struct sdi_caption_pacer *pacer, struct sdi_rate rate, unsigned int room,
		       unsigned int step, struct sdi_packet *packet)
{
	struct sdi_captions captions = { .rate = rate, .sequence = pacer->sequence };

	queue_offer(pacer);
	if (!pacer->pacing)
		return 0;
	fill_cea608(pacer, &captions, step);
	fill_cea708(pacer, &captions, room);
	return sdi_captions_to_packet(&captions, packet) ?: 1;
}

int sdi_caption_pacer_next(struct sdi_caption_pacer *pacer, struct sdi_rate rate,
			   struct sdi_packet *packet)
{
	int room = sdi_captions_per_picture(rate);
	unsigned int step;
	int made = 1;

	if (room < 0) {
		made = pacer->have_offer || !is_empty(pacer) ? room : 0;
		sdi_caption_pacer_flush(pacer);
		return made;
	}
	step = WHOLE_PAIR * FIELD_PAIRS_PER_SECOND * room / TRIPLETS_PER_SECOND;
	if (pass_offer(pacer, rate, room, step))
		*packet = pacer->offer;
	else
		made = make_packet(pacer, rate, room, step, packet);
	for (unsigned int i = 0; i < 2; i++)
		pacer->fields[i].spent -=
			pacer->fields[i].spent < step ? pacer->fields[i].spent : step;
	pacer->sequence += made > 0;
	return made;
}

static unsigned int queued_cea608(const struct sdi_caption_pacer *pacer)
{
	unsigned int pairs = 0;

	for (unsigned int field = 0; field < 2; field++) {
		const struct queue *queue = &pacer->fields[field].queue;

		for (unsigned int i = 0; i < queue->count; i++)
			pairs += !is_null(queue->triplets[(queue->head + i) % queue->room]);
	}
	return pairs;
}

void sdi_caption_pacer_flush(struct sdi_caption_pacer *pacer)
{
	queue_offer(pacer);
	pacer->status.dropped_cea608 += queued_cea608(pacer);
	pacer->status.dropped_cea708 += pacer->cea708.count;
	pacer->fields[0].queue.count = 0;
	pacer->fields[1].queue.count = 0;
	pacer->cea708.count = 0;
	end_cea708_packet(pacer);
}

void sdi_caption_pacer_get_status(const struct sdi_caption_pacer *pacer,
				  struct sdi_caption_pacer_status *status)
{
	*status = pacer->status;
	status->queued_cea608 = queued_cea608(pacer);
	status->queued_cea708 = pacer->cea708.count;
}
