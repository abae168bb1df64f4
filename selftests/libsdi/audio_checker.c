// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <string.h>

#include "audio_checker.h"

static const uint16_t data_dids[4] = { 0x2e7, 0x1e6, 0x1e5, 0x2e4 };
static const uint16_t control_dids[4] = { 0x1e3, 0x2e2, 0x2e1, 0x1e0 };

static int bit(unsigned int value, int n)
{
	return (int)(value >> n & 1);
}

static bool has_parity(uint16_t word)
{
	int ones = 0;

	for (int n = 0; n <= 8; n++)
		ones += bit(word, n);
	return ones % 2 == 0 && bit(word, 9) != bit(word, 8);
}

static bool has_checksum(const uint16_t *packet, int length)
{
	uint16_t word = packet[length - 1];
	int sum = 0;

	for (int i = 3; i < length - 1; i++)
		sum += packet[i] % 512;
	return word % 512 == sum % 512 && bit(word, 9) != bit(word, 8);
}

/* Long division: each plane of the 30 words is a multiple of x^6 + x^5 + x^3 + x^2 + x + 1. */
static bool has_ecc(const uint16_t *packet)
{
	for (int plane = 0; plane < 8; plane++) {
		int rest = 0;

		for (int i = 0; i < 30; i++) {
			rest = rest * 2 + bit(packet[i], plane);
			if (rest >= 64)
				rest ^= 64 + 32 + 8 + 4 + 2 + 1;
		}
		if (rest)
			return false;
	}
	return true;
}

/* All 192 bits are a multiple of x^8 + x^4 + x^3 + x^2 + 1, once the first eight are inverted. */
static bool has_status_crc(const uint8_t *block)
{
	int rest = 0;

	for (int i = 0; i < 192; i++) {
		rest = rest * 2 + (bit(block[i / 8], i % 8) ^ (i < 8));
		if (rest >= 256)
			rest ^= 256 + 16 + 8 + 4 + 1;
	}
	return !rest;
}

static const char *take_status(struct checker_group *group, const uint16_t *user)
{
	int z = bit(user[2], 3);
	int at;

	if (bit(user[10], 3) != z || bit(user[6], 3) || bit(user[14], 3))
		return "Z is not in the first of each pair alone";
	if (group->block_sample && z != (group->block_sample == 192))
		return "Z is not 192 samples after the last";
	if (z && group->first_z < 0)
		group->first_z = group->count;
	if (z)
		memset(group->block, 0, sizeof(group->block));
	else if (!group->block_sample)
		return NULL;
	group->block_sample = z ? 1 : group->block_sample + 1;
	at = group->block_sample - 1;
	for (int channel = 0; channel < 4; channel++) {
		group->block[channel][at / 8] |= bit(user[5 + 4 * channel], 6) << at % 8;
		if (at == 191 && bit(group->block[channel][0], 0) &&
		    !has_status_crc(group->block[channel]))
			return "wrong channel status CRC";
	}
	if (at == 191)
		memcpy(group->status, group->block, sizeof(group->status));
	return NULL;
}

static const char *take_sample(int32_t *sample, const uint16_t *four)
{
	int ones = 0;

	*sample = 0;
	for (int n = 4; n < 32; n++) {
		int value = bit(four[n / 8], n % 8);

		ones += value;
		if (n < 28)
			*sample += (n == 27 ? -value : value) * (1 << (n - 4));
	}
	if (four[0] & 7 || bit(four[3], 4) || bit(four[3], 5))
		return "a reserved, V or U bit is set";
	return ones % 2 ? "wrong P bit" : NULL;
}

static const char *take_time(struct audio_checker *checker, struct checker_group *group,
			     const uint16_t *user)
{
	int clock = user[0] % 256 + user[1] % 16 * 256 + bit(user[1], 5) * 4096;
	int line_clocks = checker->line_words / 2;
	long long time = (checker->lines_seen - bit(user[1], 4)) * line_clocks + clock;

	if (clock >= line_clocks || bit(user[1], 6) || bit(user[1], 7))
		return "the clock phase is out of range";
	if (!group->steps)
		group->first_time = time;
	if (fabs((double)(time - group->first_time) -
		 (double)group->steps++ * checker->clocks_a_sample) > 1.5)
		return "the clock phase is not that of 48 kHz";
	return NULL;
}

static const char *take_data(struct audio_checker *checker, struct checker_group *group,
			     const uint16_t *packet)
{
	const uint16_t *user = packet + 6;
	const char *wrong = NULL;
	int dbn = packet[4] % 256;

	for (int i = 3; i < 30; i++)
		if (!has_parity(packet[i]))
			return "wrong parity";
	if (packet[5] != 0x218 || !has_checksum(packet, 31) || !has_ecc(packet))
		return "wrong count, checksum or ECC";
	if (!dbn || (group->dbn && dbn != (group->dbn == 255 ? 1 : group->dbn + 1)))
		return "wrong block number";
	group->dbn = dbn;
	if (!group->count)
		group->first_dbn = dbn;
	if (group->count == CHECKER_MAX_SAMPLES)
		return "too many samples";
	for (size_t channel = 0; channel < 4 && !wrong; channel++)
		wrong = take_sample(&group->samples[group->count][channel], user + 2 + 4 * channel);
	wrong = wrong ? wrong : take_time(checker, group, user);
	wrong = wrong ? wrong : take_status(group, user);
	group->count++;
	return wrong;
}

static const char *take_control(struct checker_group *group, const uint16_t *packet)
{
	if (packet[4] != 0x200 || packet[5] != 0x10b || !has_checksum(packet, 18) ||
	    !has_parity(packet[8]))
		return "malformed control packet";
	if (packet[7] != 0x200 && packet[7] != 0x201)
		return "the rate is not 48 kHz";
	for (int i = 9; i < 17; i++)
		if (packet[i] != 0x200)
			return "a delay or reserved word is set";
	group->controls++;
	group->cadence = packet[6] % 512;
	group->active = packet[8] % 256;
	return NULL;
}

static int index_of(const uint16_t dids[4], uint16_t did)
{
	for (int i = 0; i < 4; i++)
		if (dids[i] == did)
			return i;
	return -1;
}

static const char *take_channel(struct audio_checker *checker, int line, bool luma,
				const uint16_t *words, int room)
{
	int in_field = checker->two_fields && line > 562 ? line - 562 : line;
	double a_line = checker->line_words / 2.0 / checker->clocks_a_sample;
	const char *wrong = NULL;
	int counts[4] = { 0 };
	int at = 0;

	while (!wrong && at + 7 <= room && !words[at] && words[at + 1] == 0x3ff &&
	       words[at + 2] == 0x3ff) {
		const uint16_t *packet = words + at;
		int data = index_of(data_dids, packet[3]);
		int control = index_of(control_dids, packet[3]);

		at += packet[5] % 256 + 7;
		if (at > room)
			return "a packet runs past the HANC";
		if (data >= 0 && (luma || in_field == 8 || ++counts[data] > ceil(a_line)))
			return "a data packet is out of place";
		if (control >= 0 && (!luma || in_field != 9))
			return "a control packet is out of place";
		if (data >= 0)
			wrong = take_data(checker, &checker->groups[data], packet);
		else if (control >= 0)
			wrong = take_control(&checker->groups[control], packet);
	}
	for (; !wrong && at < room; at++)
		if (words[at] != words[room - 1] || (words[at] != 0x040 && words[at] != 0x200))
			wrong = "what follows the packets is not blank";
	return wrong;
}

const char *audio_checker_line(struct audio_checker *checker, const uint16_t *words)
{
	int room = (checker->line_words - checker->active_words) / 2 - 12;
	int line = (int)(checker->lines_seen++ % checker->lines) + 1;
	const char *wrong = NULL;
	uint16_t channel[3000] = { 0 };

	for (int i = 0; line == 1 && i < 4; i++) {
		checker->groups[i].count = 0;
		checker->groups[i].controls = 0;
		checker->groups[i].first_z = -1;
	}
	for (int luma = 0; luma < 2 && !wrong; luma++) {
		for (int i = 0; i < room; i++)
			channel[i] = words[16 + 2 * i + luma];
		wrong = take_channel(checker, line, luma, channel, room);
	}
	return wrong;
}
