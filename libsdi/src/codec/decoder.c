// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "codec/anc_reader.h"
#include "codec/decoder.h"
#include "codec/rows.h"
#include "base/error.h"

/* The CRCs of the last line of each plane, which the next frame's line 1 finishes. */
struct carry {
	uint64_t sequence;
	uint32_t planes; /* mask of those that came whole */
	struct sdi_crc crc[SDI_MAX_STREAMS];
};

struct sdi_decoder {
	struct sdi_path path;
	struct sdi_reception reception;
	struct sdi_anc_reader *reader;
	struct carry carry;
	unsigned int planes; /* of the frame that was begun, or 0 */
};

static void make_black_words(struct sdi_decoder *decoder)
{
	struct sdi_samples black = sdi_path_black(&decoder->path);
	struct sdi_words words = { .link[0] = { decoder->reception.black[0],
						decoder->reception.black[1] } };
	const struct sdi_kernels *kernels = decoder->path.kernels;
	struct sdi_map_plan plan;

	sdi_map_plan_init(&plan, decoder->path.map.mapping, false, SDI_ENCODE, kernels->lane);
	kernels->map(&plan, &black, &words, SDI_CHUNK_PIXELS);
}

static int new_decoder(const struct sdi_decoder_config *config, struct sdi_decoder **decoder)
{
	int err = sdi_check_reserved(config, "struct sdi_decoder_config");
	struct sdi_decoder *made;

	*decoder = NULL;
	if (err)
		return err;
	made = aligned_alloc(_Alignof(struct sdi_decoder), sizeof(*made));
	if (!made)
		return sdi_fail_memory();
	memset(made, 0, sizeof(*made));
	err = sdi_path_init(&made->path, config->format, config->division, SDI_DECODE);
	if (!err)
		err = sdi_anc_reader_new(config, &made->reader);
	if (err) {
		free(made);
		return err;
	}
	make_black_words(made);
	*decoder = made;
	return 0;
}

int sdi_decoder_new(const struct sdi_decoder_config *config, struct sdi_decoder **decoder)
{
	const struct sdi_format *format = config->format;

	*decoder = NULL;
	if (format && config->audio_streams >> format->streams)
		return sdi_fail(-EINVAL,
				"audio is asked for from a stream that %s lacks: it has %u",
				format->name, format->streams);
	return new_decoder(config, decoder);
}

int sdi_decoder_new_lenient(const struct sdi_decoder_config *config, struct sdi_decoder **decoder)
{
	struct sdi_decoder_config fitted = *config;

	if (config->format &&
	    sdi_format_check_division(config->format, config->division) == -ENOTSUP)
		fitted.division = SDI_DIVISION_2SI;
	return new_decoder(&fitted, decoder);
}

void sdi_decoder_free(struct sdi_decoder *decoder)
{
	if (!decoder)
		return;
	sdi_anc_reader_free(decoder->reader);
	free(decoder);
}

int sdi_decode_begin(struct sdi_decoder *decoder, const struct sdi_frame *frame)
{
	const struct sdi_format *format = decoder->path.format;
	unsigned int planes = frame->geometry.planes;
	int err = sdi_path_check_raster(&decoder->path, frame);

	decoder->planes = 0;
	if (!err && planes < (unsigned int)__builtin_popcount(format->picture_planes))
		err = sdi_fail(-EINVAL, "%s needs %d planes, and the frame has %u", format->name,
			       __builtin_popcount(format->picture_planes), planes);
	if (!err)
		err = sdi_links_order(format, frame, &decoder->reception.links);
	if (err) {
		decoder->carry.planes = 0;
		return err;
	}
	memset(decoder->reception.bad, 0, planes * sizeof(decoder->reception.bad[0]));
	decoder->planes = planes;
	return 0;
}

/* The order of the links is that of the frame that was begun, so it must fit this one. */
static int check_begun(const struct sdi_decoder *decoder, const struct sdi_frame *frame)
{
	if (decoder->planes != frame->geometry.planes)
		return sdi_fail(-EINVAL, "this frame was not begun; call sdi_decode_begin() first");
	return sdi_path_check_raster(&decoder->path, frame);
}

int sdi_decode_lines(struct sdi_decoder *decoder, const struct sdi_frame *frame, unsigned int slot,
		     const struct sdi_picture *picture, unsigned int first, unsigned int count)
{
	int err = check_begun(decoder, frame);
	struct sdi_rows rows;

	if (!err)
		err = sdi_path_check_lines(&decoder->path, slot, picture, first, count);
	if (err)
		return err;
	sdi_rows_start(&rows, &decoder->path, slot, first, count);
	sdi_decode_rows(&rows, &decoder->reception, frame, picture);
	return 0;
}

void sdi_decoder_start_comparing(struct sdi_decoder *decoder)
{
	decoder->reception.comparing = true;
	decoder->reception.differs = false;
}

bool sdi_decoder_stop_comparing(struct sdi_decoder *decoder)
{
	decoder->reception.comparing = false;
	return !decoder->reception.differs;
}

/* Check the CRCs that cover a plane's lines with no picture, the last frame's last among them. */
static void check_blank_lines(struct sdi_decoder *decoder, const struct sdi_frame *frame,
			      unsigned int plane, struct carry *next)
{
	const struct sdi_lines shape = sdi_lines_of(frame);
	const struct carry *last = &decoder->carry;
	const struct sdi_fold_ops *ops = decoder->path.fold;
	unsigned int link = decoder->reception.links.link[plane];
	unsigned int lines = sdi_valid_lines(frame, plane), slot;
	uint8_t *bad = decoder->reception.bad[plane];
	struct sdi_fold fold = { 0 };

	if (lines && last->planes >> plane & 1 && last->sequence + 1 == next->sequence)
		bad[1] = sdi_line_check_crc(frame, plane, 1, last->crc[plane]);
	for (unsigned int line = 1; line <= lines; line++) {
		struct sdi_crc crc;

		if (sdi_format_line_row(decoder->path.format, link, line, &slot) >= 0)
			continue;
		if (line < lines)
			sdi_prefetch_blanking(&shape, sdi_frame_active(frame, plane, line + 1));
		ops->read(&fold, sdi_frame_active(frame, plane, line), shape.active_bytes,
			  frame->geometry.pitch);
		crc = ops->finish(&fold);
		if (line < lines) {
			bad[line + 1] = sdi_line_check_crc(frame, plane, line + 1, crc);
		} else if (line == frame->raster.lines) {
			next->crc[plane] = crc;
			next->planes |= 1u << plane;
		}
	}
}

static void sum_up(const struct sdi_decoder *decoder, const struct sdi_frame *frame,
		   unsigned int plane, struct sdi_decode_report *report)
{
	const uint8_t *bad = decoder->reception.bad[plane];

	for (unsigned int line = frame->raster.lines; line; line--) {
		if (!bad[line])
			continue;
		report->crc_errors[plane] += __builtin_popcount(bad[line]);
		report->first_crc_line[plane] = line;
	}
	report->missing_lines[plane] = frame->raster.lines - sdi_valid_lines(frame, plane);
}

int sdi_decode_end(struct sdi_decoder *decoder, const struct sdi_frame *frame,
		   struct sdi_decode_report *report)
{
	const struct sdi_links *links = &decoder->reception.links;
	struct carry next = { .sequence = frame->completion.sequence };
	uint32_t wanted = decoder->path.format->picture_planes;
	struct sdi_decode_report found = { .crossed = links->crossed, .missing_links = wanted };
	int err = check_begun(decoder, frame);

	if (err)
		return err;
	memset(found.link, SDI_NO_LINK, sizeof(found.link));
	for (unsigned int plane = 0; plane < decoder->planes; plane++) {
		unsigned int link = links->link[plane];

		found.link[plane] = link;
		if (link == SDI_NO_LINK || !(wanted >> link & 1))
			continue;
		if (sdi_valid_lines(frame, plane))
			found.missing_links &= ~(1u << link);
		check_blank_lines(decoder, frame, plane, &next);
		sum_up(decoder, frame, plane, &found);
	}
	decoder->carry = next;
	if (report)
		*report = found;
	return 0;
}

int sdi_decode(struct sdi_decoder *decoder, const struct sdi_frame *frame,
	       const struct sdi_picture *pictures, struct sdi_decode_report *report)
{
	const struct sdi_format *format = decoder->path.format;
	int err = sdi_path_check_pictures(&decoder->path, pictures);

	if (!err)
		err = sdi_decode_begin(decoder, frame);
	for (unsigned int slot = 0; !err && slot < format->slots; slot++)
		err = sdi_decode_lines(decoder, frame, slot, pictures ? &pictures[slot] : NULL, 1,
				       format->raster.lines);
	return err ? err : sdi_decode_end(decoder, frame, report);
}

int sdi_decode_pictures(struct sdi_decoder *decoder, const struct sdi_frame *frame,
			const struct sdi_picture *pictures, size_t count,
			struct sdi_decode_report *report)
{
	int err = sdi_path_check_count(&decoder->path, pictures, count);

	return err ? err : sdi_decode(decoder, frame, count ? pictures : NULL, report);
}

int sdi_decode_ancillary(struct sdi_decoder *decoder, const struct sdi_frame *frame,
			 struct sdi_ancillary *ancillary)
{
	int err = check_begun(decoder, frame);

	if (err)
		return err;
	return sdi_anc_reader_read(decoder->reader, frame, &decoder->reception.links, ancillary);
}
