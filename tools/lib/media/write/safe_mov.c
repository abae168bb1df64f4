// SPDX-License-Identifier: MIT
/*
 * A second, unfragmented muxer, the shadow, makes the final index. It is given every packet at the
 * offset that the packet has in the real file. Only the start and the end of its output are kept.
 */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <libavutil/intreadwrite.h>
#include <libavutil/opt.h>

#include "lib/media/write/safe_mov.h"

struct safe_mov {
	AVFormatContext *muxer, *shadow;
	struct outfile *file;
	AVPacket **waiting; /* for the next fragment */
	int waiting_count;

	int64_t whole; /* where the last whole fragment ends */
	int64_t position; /* of the shadow */
	/* The shadow's file type, the start of its data box, and the time code's sample. */
	uint8_t head[256];
	int head_size;
	bool started, closing;
};

static int write_at(int fd, const uint8_t *bytes, int size, int64_t offset)
{
	ssize_t count = pwrite(fd, bytes, size, offset);

	return count == size ? 0 : AVERROR(count < 0 ? errno : ENOSPC);
}

static int shadow_write(void *opaque, avio_bytes *bytes, int size)
{
	struct safe_mov *mov = opaque;
	int ret = 0;

	if (!mov->started) {
		if (mov->position + size > (int64_t)sizeof(mov->head))
			return AVERROR_BUG;
		memcpy(mov->head + mov->position, bytes, size);
		mov->head_size = FFMAX(mov->head_size, (int)mov->position + size);
	} else if (mov->closing && mov->position >= mov->whole) {
		ret = write_at(mov->file->fd, bytes, size, mov->position);
	}
	mov->position += size;
	return ret < 0 ? ret : size;
}

static int64_t shadow_seek(void *opaque, int64_t offset, int whence)
{
	struct safe_mov *mov = opaque;

	if (whence != SEEK_SET)
		return AVERROR(ENOSYS);
	mov->position = offset;
	return offset;
}

static int copy_track(AVFormatContext *to, const AVStream *from)
{
	AVStream *track = avformat_new_stream(to, NULL);

	if (!track)
		return AVERROR(ENOMEM);
	track->time_base = from->time_base;
	track->avg_frame_rate = from->avg_frame_rate;
	track->sample_aspect_ratio = from->sample_aspect_ratio;
	if (av_dict_copy(&track->metadata, from->metadata, 0) < 0)
		return AVERROR(ENOMEM);
	return avcodec_parameters_copy(track->codecpar, from->codecpar);
}

static int open_shadow(struct safe_mov *mov, const char *options)
{
	int ret = avformat_alloc_output_context2(&mov->shadow, mov->muxer->oformat, NULL, NULL);

	if (ret < 0)
		return ret;
	mov->shadow->pb = outfile_new_io(mov, shadow_write, shadow_seek);
	if (!mov->shadow->pb)
		return AVERROR(ENOMEM);
	ret = av_dict_copy(&mov->shadow->metadata, mov->muxer->metadata, 0);
	for (unsigned int i = 0; ret >= 0 && i < mov->muxer->nb_streams; i++)
		ret = copy_track(mov->shadow, mov->muxer->streams[i]);
	mov->shadow->strict_std_compliance = mov->muxer->strict_std_compliance;
	if (ret >= 0)
		ret = av_set_options_string(mov->shadow, options, "=", " ");
	if (ret >= 0)
		ret = avformat_write_header(mov->shadow, NULL);
	avio_flush(mov->shadow->pb);
	mov->started = true;
	return ret;
}

static void free_shadow(struct safe_mov *mov)
{
	if (mov->shadow)
		outfile_free_io(&mov->shadow->pb);
	avformat_free_context(mov->shadow);
}

int safe_mov_try_index(AVFormatContext *muxer)
{
	struct safe_mov trial = { .muxer = muxer, .started = true };
	int ret = open_shadow(&trial, "movflags=empty_moov");

	free_shadow(&trial);
	return ret;
}

int safe_mov_open(AVFormatContext *muxer, struct outfile *file, struct safe_mov **mov)
{
	int ret;

	*mov = calloc(1, sizeof(**mov));
	if (!*mov)
		return AVERROR(ENOMEM);
	(*mov)->muxer = muxer;
	(*mov)->file = file;
	ret = open_shadow(*mov, NULL);
	if (ret >= 0)
		ret = av_opt_set(muxer->priv_data, "movflags", "frag_custom", 0);
	return ret < 0 ? ret : avformat_write_header(muxer, NULL);
}

static int by_track(const void *a, const void *b)
{
	const AVPacket *p = *(AVPacket *const *)a, *q = *(AVPacket *const *)b;

	return p->stream_index != q->stream_index ? p->stream_index - q->stream_index :
						    FFDIFFSIGN(p->dts, q->dts);
}

static void drop_waiting(struct safe_mov *mov)
{
	while (mov->waiting_count)
		av_packet_free(&mov->waiting[--mov->waiting_count]);
	av_freep(&mov->waiting);
}

/* Captions go in as triplets, and are stored as a box of pairs. All else is stored as it is. */
static int stored_size(const struct safe_mov *mov, const AVPacket *packet)
{
	const AVStream *track = mov->muxer->streams[packet->stream_index];

	return track->codecpar->codec_id == AV_CODEC_ID_EIA_608 ? 8 + packet->size / 3 * 2 :
								  packet->size;
}

/* A fragment ends with its packets, track by track, which gives their offsets. */
static int write_fragment(struct safe_mov *mov)
{
	int64_t offset = 0;
	int ret = 0;

	qsort(mov->waiting, mov->waiting_count, sizeof(AVPacket *), by_track);
	for (int i = 0; ret >= 0 && i < mov->waiting_count; i++) {
		offset -= stored_size(mov, mov->waiting[i]);
		ret = av_write_frame(mov->muxer, mov->waiting[i]);
	}
	if (ret >= 0)
		ret = av_write_frame(mov->muxer, NULL);
	if (ret >= 0)
		ret = outfile_flush(mov->file);
	if (ret >= 0) {
		mov->whole = avio_tell(mov->file->io);
		avio_seek(mov->shadow->pb, mov->whole + offset, SEEK_SET);
	}
	for (int i = 0; ret >= 0 && i < mov->waiting_count; i++)
		ret = av_write_frame(mov->shadow, mov->waiting[i]);
	drop_waiting(mov);
	return ret;
}

int safe_mov_write(struct safe_mov *mov, AVPacket *packet)
{
	AVPacket *kept = av_packet_alloc();

	if (!kept || av_dynarray_add_nofree(&mov->waiting, &mov->waiting_count, kept) < 0) {
		av_packet_free(&kept);
		return AVERROR(ENOMEM);
	}
	av_packet_move_ref(kept, packet);
	return kept->stream_index ? 0 : write_fragment(mov);
}

static int write_index(struct safe_mov *mov)
{
	uint8_t *box = memmem(mov->head, mov->head_size, "wide", 4);
	int fd = mov->file->fd, ret;

	/* A full disk leaves part of a fragment, and cutting that off makes room for the index. */
	if (!box || ftruncate(fd, mov->whole))
		return box ? AVERROR(errno) : AVERROR_BUG;
	mov->closing = true;
	avio_seek(mov->shadow->pb, mov->whole, SEEK_SET);
	mov->shadow->pb->direct = 0;
	ret = av_write_trailer(mov->shadow);
	if (ret < 0)
		return ftruncate(fd, mov->whole) ? AVERROR(errno) : ret;

	/* The muxer left 16 bytes for the header of a data box of any size. */
	box -= 4;
	AV_WB32(box, 1);
	AV_WB32(box + 4, MKBETAG('m', 'd', 'a', 't'));
	AV_WB64(box + 8, mov->whole - (box - mov->head));
	return write_at(fd, mov->head, mov->head_size, 0);
}

int safe_mov_close(struct safe_mov *mov)
{
	int ret = mov->whole ? write_index(mov) : 0;

	drop_waiting(mov);
	free_shadow(mov);
	free(mov);
	return ret;
}
