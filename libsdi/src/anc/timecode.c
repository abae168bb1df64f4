// SPDX-License-Identifier: MIT
/* Time code: counting it, writing it as text, and its ST 12-2 packet. */
#include <sdi/timecode.h>

#include <ctype.h>
#include <stdio.h>

#include "anc/packet.h"
#include "base/error.h"

#define PACKET_BYTES 16
#define ALL_FLAGS (2 * SDI_TIMECODE_BGF2 - 1)

/* Bits of the 64-bit code word. */
#define BIT_FRAMES 0
#define BIT_DROP 10
#define BIT_COLOR 11
#define BIT_SECONDS 16
#define BIT_MINUTES 32
#define BIT_HOURS 48

/* How time code counts at one rate. */
struct base {
	unsigned int frames; /* a second */
	unsigned int dropped; /* numbers left out of nine minutes in ten */
};

/* The flags whose place differs between the 25 and the 24 and 30 frame systems. */
struct flag_bits {
	uint8_t mark; /* the second field, or the second picture of a pair */
	uint8_t group[3];
};

static const struct flag_bits *flag_bits_of(struct base base)
{
	static const struct flag_bits bits[2] = { { 27, { 43, 58, 59 } }, { 59, { 27, 58, 43 } } };

	return &bits[base.frames % 25 == 0];
}

static int base_of(struct sdi_rate rate, uint32_t flags, struct base *base)
{
	uint64_t frames = rate.den ? ((uint64_t)rate.num + rate.den / 2) / rate.den : 0;
	uint64_t pairs = frames > 30 && frames % 2 == 0 ? frames / 2 : frames;

	if (pairs != 24 && pairs != 25 && pairs != 30)
		return sdi_fail(-EINVAL,
				"time code counts 24, 25, 30, 48, 50 or 60 a second, not %u/%u",
				rate.num, rate.den);
	if (flags & ~ALL_FLAGS)
		return sdi_fail(-EINVAL, "the time code has unknown flags %#x", flags);
	if ((flags & SDI_TIMECODE_DROP) && pairs != 30)
		return sdi_fail(
			-EINVAL,
			"there is no drop frame time code at %u a second; write ':' before the frames",
			(unsigned int)frames);
	*base = (struct base){ frames, flags & SDI_TIMECODE_DROP ? frames / 15 : 0 };
	return 0;
}

static unsigned int in_ten_minutes(struct base base)
{
	return 600 * base.frames - 9 * base.dropped;
}

static unsigned int in_a_day(struct base base)
{
	return 24 * 6 * in_ten_minutes(base);
}

static int check(const struct sdi_timecode *timecode, struct sdi_rate rate, struct base *base)
{
	int err = base_of(rate, timecode->flags, base);

	if (err)
		return err;
	if (timecode->hours > 23 || timecode->minutes > 59 || timecode->seconds > 59 ||
	    timecode->frames >= base->frames)
		return sdi_fail(
			-EINVAL,
			"time code %02u:%02u:%02u:%02u is out of range; the last is 23:59:59:%02u",
			timecode->hours, timecode->minutes, timecode->seconds, timecode->frames,
			base->frames - 1);
	if (timecode->minutes % 10 && !timecode->seconds && timecode->frames < base->dropped)
		return sdi_fail(
			-EINVAL,
			"drop frame time code skips %02u:%02u:00;%02u; that minute starts at frame %02u",
			timecode->hours, timecode->minutes, timecode->frames, base->dropped);
	return sdi_check_reserved(timecode, "time code");
}

static unsigned int count_of(const struct sdi_timecode *timecode, struct base base)
{
	unsigned int minutes = timecode->hours * 60 + timecode->minutes;

	return (minutes * 60 + timecode->seconds) * base.frames + timecode->frames -
	       base.dropped * (minutes - minutes / 10);
}

static void set_count(struct sdi_timecode *timecode, struct base base, uint64_t pictures)
{
	unsigned int count = pictures % in_a_day(base);
	unsigned int rest = count % in_ten_minutes(base);

	/* Put back the numbers that were left out, then count plainly. */
	count += count / in_ten_minutes(base) * 9 * base.dropped;
	if (rest >= base.dropped)
		count += (rest - base.dropped) / (60 * base.frames - base.dropped) * base.dropped;
	timecode->frames = count % base.frames;
	count /= base.frames;
	timecode->seconds = count % 60;
	timecode->minutes = count / 60 % 60;
	timecode->hours = count / 3600;
}

int sdi_timecode_from_count(uint64_t count, struct sdi_rate rate, uint32_t flags,
			    struct sdi_timecode *timecode)
{
	struct base base;
	int err = base_of(rate, flags, &base);

	if (err)
		return err;
	*timecode = (struct sdi_timecode){ .flags = flags };
	set_count(timecode, base, count);
	return 0;
}

int sdi_timecode_to_count(const struct sdi_timecode *timecode, struct sdi_rate rate)
{
	struct base base;
	int err = check(timecode, rate, &base);

	return err ? err : (int)count_of(timecode, base);
}

int sdi_timecode_add(struct sdi_timecode *timecode, struct sdi_rate rate, int64_t pictures)
{
	struct base base;
	int err = check(timecode, rate, &base);
	int64_t day;

	if (err)
		return err;
	day = in_a_day(base);
	set_count(timecode, base, count_of(timecode, base) + day + pictures % day);
	return 0;
}

/* One or two digits. Gives what follows them, or NULL. */
static const char *read_number(const char *text, uint8_t *value)
{
	if (!isdigit((unsigned char)*text))
		return NULL;
	*value = *text++ - '0';
	if (isdigit((unsigned char)*text))
		*value = *value * 10 + (*text++ - '0');
	return text;
}

int sdi_timecode_from_text(const char *text, struct sdi_rate rate, struct sdi_timecode *timecode)
{
	struct sdi_timecode read = { 0 };
	uint8_t *const fields[] = { &read.minutes, &read.seconds, &read.frames };
	const char *at = read_number(text, &read.hours);
	struct base base;
	int err;

	for (size_t i = 0; at && i < ARRAY_SIZE(fields); i++) {
		bool drop = *at == ';' || *at == '.' || *at == ',';

		if (drop)
			read.flags = SDI_TIMECODE_DROP;
		at = drop || *at == ':' ? read_number(at + 1, fields[i]) : NULL;
	}
	if (!at || *at)
		return sdi_fail(-EINVAL,
				"write time code as 10:00:00:00, or 10:00:00;00 for drop frame");
	err = check(&read, rate, &base);
	if (!err)
		*timecode = read;
	return err;
}

void sdi_timecode_to_text(const struct sdi_timecode *timecode, char text[SDI_TIMECODE_TEXT_SIZE])
{
	snprintf(text, SDI_TIMECODE_TEXT_SIZE, "%02u:%02u:%02u%c%02u", timecode->hours % 100U,
		 timecode->minutes % 100U, timecode->seconds % 100U,
		 timecode->flags & SDI_TIMECODE_DROP ? ';' : ':', timecode->frames % 100U);
}

/* Units and tens are a byte apart, with a group of user bits after each. */
static uint64_t digits(unsigned int value, unsigned int bit)
{
	return (uint64_t)(value % 10 | value / 10 << 8) << bit;
}

/* The number at @bit, or FFh if its units are no decimal digit. */
static uint8_t number_at(uint64_t code, unsigned int bit, unsigned int tens_mask)
{
	unsigned int units = code >> bit & 0xf;

	return units > 9 ? 0xff : (code >> (bit + 8) & tens_mask) * 10 + units;
}

static uint64_t bit_if(bool set, unsigned int bit)
{
	return set ? 1ULL << bit : 0;
}

static uint64_t code_of(const struct sdi_timecode *timecode, struct base base, bool mark)
{
	const struct flag_bits *bits = flag_bits_of(base);
	uint64_t code = digits(timecode->frames >> (base.frames > 30), BIT_FRAMES) |
			digits(timecode->seconds, BIT_SECONDS) |
			digits(timecode->minutes, BIT_MINUTES) | digits(timecode->hours, BIT_HOURS);

	code |= bit_if(timecode->flags & SDI_TIMECODE_DROP, BIT_DROP);
	code |= bit_if(timecode->flags & SDI_TIMECODE_COLOR, BIT_COLOR);
	code |= bit_if(mark, bits->mark);
	for (unsigned int i = 0; i < ARRAY_SIZE(bits->group); i++)
		code |= bit_if(timecode->flags & SDI_TIMECODE_BGF0 << i, bits->group[i]);
	for (unsigned int i = 0; i < 8; i++)
		code |= (uint64_t)(timecode->user_bits >> 4 * i & 0xf) << (8 * i + 4);
	return code;
}

int sdi_timecode_to_packet(const struct sdi_timecode *timecode, struct sdi_rate rate,
			   enum sdi_timecode_kind kind, struct sdi_packet *packet)
{
	uint8_t bytes[PACKET_BYTES];
	struct base base;
	int err = check(timecode, rate, &base);
	uint64_t code;
	bool mark;

	if (err)
		return err;
	if ((unsigned int)kind > SDI_TIMECODE_VITC2)
		return sdi_fail(-EINVAL, "%d is no kind of time code", kind);
	mark = base.frames > 30 ? timecode->frames % 2 : kind == SDI_TIMECODE_VITC2;
	if (kind != SDI_TIMECODE_LTC)
		kind = mark ? SDI_TIMECODE_VITC2 : SDI_TIMECODE_VITC1;
	code = code_of(timecode, base, mark);
	/* The kind is the first eight of the distributed bits, one to a word. */
	for (unsigned int i = 0; i < PACKET_BYTES; i++)
		bytes[i] = (code >> 4 * i & 0xf) << 4 | (kind >> i & 1) << 3;
	err = sdi_packet_make(packet, SDI_KIND_TIMECODE, bytes, sizeof(bytes));
	if (kind == SDI_TIMECODE_VITC2)
		packet->flags = SDI_PACKET_SECOND_FIELD;
	return err;
}

static struct sdi_timecode timecode_of(uint64_t code, struct base base, unsigned int kind)
{
	const struct flag_bits *bits = flag_bits_of(base);
	struct sdi_timecode timecode = {
		.hours = number_at(code, BIT_HOURS, 3),
		.minutes = number_at(code, BIT_MINUTES, 7),
		.seconds = number_at(code, BIT_SECONDS, 7),
		.frames = number_at(code, BIT_FRAMES, 3),
	};

	if (base.frames > 30 && timecode.frames != 0xff)
		timecode.frames = 2 * timecode.frames +
				  (kind == SDI_TIMECODE_VITC2 || (code >> bits->mark & 1));
	if (base.frames % 30 == 0 && (code >> BIT_DROP & 1))
		timecode.flags |= SDI_TIMECODE_DROP;
	if (code >> BIT_COLOR & 1)
		timecode.flags |= SDI_TIMECODE_COLOR;
	for (unsigned int i = 0; i < ARRAY_SIZE(bits->group); i++)
		if (code >> bits->group[i] & 1)
			timecode.flags |= SDI_TIMECODE_BGF0 << i;
	for (unsigned int i = 0; i < 8; i++)
		timecode.user_bits |= (uint32_t)(code >> (8 * i + 4) & 0xf) << 4 * i;
	return timecode;
}

int sdi_timecode_from_packet(const struct sdi_packet *packet, struct sdi_rate rate,
			     struct sdi_timecode *timecode)
{
	uint8_t bytes[SDI_PACKET_MAX_WORDS];
	int size = sdi_packet_open(packet, SDI_KIND_TIMECODE, bytes);
	struct sdi_timecode read;
	unsigned int kind = 0;
	uint64_t code = 0;
	struct base base;
	int err = size < 0 ? size : base_of(rate, 0, &base);

	if (err)
		return err;
	if (size != PACKET_BYTES)
		return sdi_fail(-EBADMSG, "a time code packet has %d words, not %d", PACKET_BYTES,
				size);
	for (unsigned int i = 0; i < PACKET_BYTES; i++)
		code |= (uint64_t)(bytes[i] >> 4) << 4 * i;
	for (unsigned int i = 0; i < 8; i++)
		kind |= (bytes[i] >> 3 & 1) << i;
	if (kind > SDI_TIMECODE_VITC2)
		return sdi_fail(-ENOMSG,
				"the time code packet is of kind %02Xh, neither LTC nor VITC",
				kind);
	read = timecode_of(code, base, kind);
	if (check(&read, rate, &base))
		return -EBADMSG;
	*timecode = read;
	return (int)kind;
}

int sdi_timecode_find(const struct sdi_packet *packets, size_t count, struct sdi_rate rate,
		      struct sdi_timecode *timecode)
{
	bool has_ltc = false;

	for (size_t i = 0; i < count; i++) {
		struct sdi_timecode read;
		int kind;

		if (sdi_packet_kind(&packets[i]) != SDI_KIND_TIMECODE)
			continue;
		kind = sdi_timecode_from_packet(&packets[i], rate, &read);
		if (kind < 0 || (kind == SDI_TIMECODE_LTC && has_ltc))
			continue;
		*timecode = read;
		if (kind != SDI_TIMECODE_LTC)
			return kind;
		has_ltc = true;
	}
	return has_ltc ? SDI_TIMECODE_LTC : sdi_fail(-ENOMSG, "no packet holds a valid time code");
}
