// SPDX-License-Identifier: MIT
/* Makes each call into an encoder on a thread of its own, so that the caller can stop waiting. */
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>

#include "lib/cli/error.h"
#include "lib/cli/signals.h"
#include "lib/cli/times.h"
#include "lib/media/log.h"
#include "lib/media/write/call.h"

/* How often the caller looks for a stop. A call that is shorter than this is never abandoned. */
#define POLL_NS 100000000

/* It owns all that the thread uses, since the thread may outlive its caller. */
struct call {
	enum call_kind kind;
	AVCodecContext *context;
	AVFrame *image;
	AVPacket *packet;
	int result;
	char reason[512];
	sem_t done;
	atomic_bool left; /* by one side, so that the other must free the call */
};

static void call_free(struct call *call)
{
	avcodec_free_context(&call->context);
	av_frame_free(&call->image);
	av_packet_free(&call->packet);
	sem_destroy(&call->done);
	free(call);
}

static void perform(struct call *call)
{
	ffmpeg_log_clear();
	if (call->kind == CALL_OPEN)
		call->result = avcodec_open2(call->context, NULL, NULL);
	else if (call->kind == CALL_SEND)
		call->result = avcodec_send_frame(call->context, call->image);
	else if (call->kind == CALL_RECEIVE)
		call->result = avcodec_receive_packet(call->context, call->packet);
	else
		avcodec_free_context(&call->context);
	if (call->result < 0)
		snprintf(call->reason, sizeof(call->reason), "%s", ffmpeg_log_reason(call->result));
}

static void *run(void *opaque)
{
	struct call *call = opaque;

	perform(call);
	if (atomic_exchange(&call->left, true))
		call_free(call);
	else
		sem_post(&call->done);
	return NULL;
}

/* Returns false if the call has been left to its thread. */
static bool wait_for(struct call *call, pthread_t thread, double patience)
{
	int ret;

	do {
		struct timespec until = time_after(POLL_NS);

		do
			ret = sem_clockwait(&call->done, CLOCK_MONOTONIC, &until);
		while (ret && errno == EINTR);
	} while (ret && cli_stop_age() < patience);
	if (ret && !atomic_exchange(&call->left, true)) {
		cli_abandon_thread(thread);
		return false;
	}
	pthread_join(thread, NULL);
	return true;
}

int encoder_call(AVCodecContext **context, enum call_kind kind, const AVFrame *image,
		 AVPacket *packet, double patience)
{
	enum AVCodecID id = (*context)->codec_id;
	struct call *call = calloc(1, sizeof(*call));
	pthread_t thread;
	int ret;

	if (!call)
		return tool_fail_memory();
	sem_init(&call->done, 0, 0);
	call->kind = kind;
	call->image = image ? av_frame_clone(image) : NULL;
	call->packet = av_packet_alloc();
	if (!call->packet || (image && !call->image)) {
		call_free(call);
		return tool_fail_memory();
	}
	FFSWAP(AVCodecContext *, call->context, *context);
	/* These two only copy samples, and an uncompressed recording has no time to spare. */
	if (id == AV_CODEC_ID_RAWVIDEO || id == AV_CODEC_ID_V210 ||
	    pthread_create(&thread, NULL, run, call))
		perform(call);
	else if (!wait_for(call, thread, patience))
		return tool_fail(AVERROR_EXIT, "stopped");
	FFSWAP(AVCodecContext *, call->context, *context);
	if (packet)
		av_packet_move_ref(packet, call->packet);
	ret = call->result < 0 ? tool_fail(call->result, "%s", call->reason) : 0;
	call_free(call);
	return ret;
}
