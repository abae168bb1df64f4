// SPDX-License-Identifier: MIT
/* The monitor's queue, and the thread that serves each reader of its pipe in turn. */
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/cli/filename.h"
#include "lib/cli/json.h"
#include "lib/cli/signals.h"
#include "lib/media/write/monitor.h"
#include "lib/media/write/monitor_stream.h"
#include "lib/pipeline/sources.h"
#include "lib/pipeline/transfer.h"

/* Audio is small, so a slow reader still hears what it has no time to see. */
#define QUEUE_ITEMS 64
/* A player fills the card's queue in one burst, and that must fit. */
#define QUEUE_PICTURES 8
#define PIPE_BYTES (1 << 20)
/* Nothing tells a writer that a reader has come. */
#define RETRY_MS 20
/* How long a reader has for the last pictures, if the run has ended by itself. */
#define LINGER_SECONDS 0.25

struct entry {
	struct item item; /* it owns its frame, if it has one */
	int64_t ticks;
};

struct monitor_run {
	const char *path;
	pthread_t thread;
	bool started;
	int wake; /* an eventfd */
	_Atomic double end; /* when the thread must have ended; 0 until the run has */
	atomic_bool connected;

	/* A ring with one writer and one reader, so that the run never waits for a lock. */
	struct entry queue[QUEUE_ITEMS];
	atomic_uint head, tail, pictures;

	/* The tap's. */
	uint64_t seen;
	int64_t ticks;

	/* The thread's. */
	int fd;
	struct monitor_stream stream;
	struct common_config quiet;
	uint64_t sent;
};

struct tap {
	struct source base;
	struct monitor_run *run;
};

struct one_frame {
	struct source base;
	struct item item;
};

static int64_t picture_ticks(const struct sdi_format *format)
{
	struct sdi_rate rate = sdi_format_rate(format);

	return (int64_t)MONITOR_TICKS_PER_SECOND * rate.den / rate.num;
}

static bool has_picture(const struct item *item)
{
	return item->picture.buffer || item->words.frame;
}

static bool must_end(const struct monitor_run *run)
{
	return run->end > 0 && (cli_stopping() || seconds_now() >= run->end);
}

/* Wait for @events on the pipe, for a new item, or for a moment. False if the reader has gone. */
static bool wait_for(struct monitor_run *run, short events)
{
	struct pollfd fds[] = { { run->fd, events, 0 }, { run->wake, POLLIN, 0 } };
	eventfd_t count;

	if (poll(fds, ARRAY_SIZE(fds), RETRY_MS) > 0 && fds[1].revents)
		eventfd_read(run->wake, &count);
	return !(fds[0].revents & POLLERR);
}

static int write_pipe(void *opaque, avio_bytes *bytes, int size)
{
	struct monitor_run *run = opaque;

	for (int done = 0; done < size;) {
		ssize_t count = write(run->fd, bytes + done, size - done);

		if (count >= 0)
			done += (int)count;
		else if ((errno != EAGAIN && errno != EINTR) || !wait_for(run, POLLOUT))
			return -EPIPE;
		if (done < size && must_end(run))
			return -EPIPE;
	}
	return size;
}

/* Once both ends are closed the pipe is empty, so the next reader starts with a header. */
static void disconnect(struct monitor_run *run)
{
	run->connected = false;
	if (run->fd >= 0)
		close(run->fd);
	run->fd = -1;
	monitor_stream_free(&run->stream);
}

static void try_connect(struct monitor_run *run)
{
	struct pollfd pipe = { open(run->path, O_WRONLY | O_NONBLOCK | O_CLOEXEC), 0, 0 };

	run->fd = pipe.fd;
	/* Only a pipe has a size. A nameless one opens even with no reader, but then has an error. */
	if (pipe.fd >= 0 && fcntl(pipe.fd, F_GETPIPE_SZ) > 0 && !poll(&pipe, 1, 0)) {
		fcntl(pipe.fd, F_SETPIPE_SZ, PIPE_BYTES);
		run->stream.io = outfile_new_io(run, write_pipe, NULL);
	}
	if (run->stream.io)
		run->connected = true;
	else
		disconnect(run);
}

static void send_item(struct monitor_run *run, const struct item *item, int64_t ticks)
{
	if (monitor_stream_write(&run->stream, item, ticks) < 0)
		disconnect(run);
	else
		run->sent += has_picture(item);
}

static int read_one_frame(struct source *source, struct item *item)
{
	struct one_frame *one = (struct one_frame *)source;

	*item = one->item;
	one->item = (struct item){ 0 };
	return has_picture(item);
}

/* Frames may have been dropped in between, so each gets a decoder of its own. */
static void send_frame(struct monitor_run *run, const struct entry *entry)
{
	struct source_context context = { .common = &run->quiet };
	struct one_frame *one = source_new(sizeof(*one), &context, NULL, read_one_frame, NULL);
	struct source *source = (struct source *)one;
	int64_t ticks = entry->ticks;
	struct item item = { 0 };

	if (!one)
		return;
	one->item = entry->item;
	source->format = entry->item.format;
	if (!decode_source(run->path, &(struct request){ 0 }, &source)) {
		while (run->connected && source->read(source, &item) > 0) {
			send_item(run, &item, ticks);
			ticks += picture_ticks(item.format);
			item_clear(&item);
		}
	}
	item_clear(&item);
	source_close(source);
}

static void take_entry(struct monitor_run *run)
{
	struct entry *entry = &run->queue[run->head % QUEUE_ITEMS];

	if (run->connected && entry->item.words.frame)
		send_frame(run, entry);
	else if (run->connected)
		send_item(run, &entry->item, entry->ticks);
	run->pictures -= has_picture(&entry->item);
	sdi_frame_free(entry->item.words.frame);
	item_clear(&entry->item);
	run->head++;
}

static void *serve(void *opaque)
{
	struct monitor_run *run = opaque;

	/* The run may have real-time priority, and this work must not share that. */
	pthread_setschedparam(pthread_self(), SCHED_BATCH, &(struct sched_param){ 0 });
	while (!(run->end > 0) || run->head != run->tail) {
		if (must_end(run))
			disconnect(run);
		if (run->head != run->tail)
			take_entry(run);
		else if (!wait_for(run, 0))
			disconnect(run);
		else if (!run->connected)
			try_connect(run);
	}
	return NULL;
}

/* A frame lasts only until the source's next read. */
static void copy_frame(const struct item *from, struct item *to)
{
	const struct sdi_frame *frame = from->words.frame;

	if (sdi_frame_new(sdi_frame_raster(frame), sdi_frame_geometry(frame)->planes,
			  &to->words.frame))
		return;
	to->words.info = from->words.info;
	sdi_frame_set_completion(to->words.frame, sdi_frame_completion(frame));
	frame_copy_words(to->words.frame, frame);
}

static void offer(struct monitor_run *run, const struct item *item)
{
	struct entry *entry = &run->queue[run->tail % QUEUE_ITEMS];
	bool room = run->pictures < QUEUE_PICTURES;
	struct item *copy = &entry->item;

	*entry = (struct entry){ { .format = item->format, .status = item->status }, run->ticks };
	if (item_new_audio(copy, item->sample_count, item->channels) < 0)
		copy->sample_count = 0;
	else if (copy->samples)
		memcpy(copy->samples, item->samples,
		       sizeof(*item->samples) * item->sample_count * item->channels);
	if (room && item->words.frame)
		copy_frame(item, copy);
	else if (room)
		copy->picture = picture_ref(&item->picture);
	run->pictures += has_picture(copy);
	run->tail++;
	eventfd_write(run->wake, 1);
}

static int tap_read(struct source *source, struct item *item)
{
	struct monitor_run *run = ((struct tap *)source)->run;
	int ret = source->inner->read(source->inner, item);

	if (ret <= 0)
		return ret;
	if (run->connected && run->tail - run->head < QUEUE_ITEMS)
		offer(run, item);
	run->seen += item_pictures(item);
	run->ticks += item_pictures(item) * picture_ticks(item->format);
	return ret;
}

int monitor_tap(struct monitor *monitor, struct source **source)
{
	struct tap *tap;

	if (!monitor->run)
		return 0;
	tap = source_new(sizeof(*tap), (*source)->context, *source, tap_read, NULL);
	if (!tap)
		return tool_fail_memory();
	tap->run = monitor->run;
	*source = &tap->base;
	return 0;
}

static const char *path_of(const char *name)
{
	return name_is_standard(name) ? "/dev/stdout" : name;
}

static bool same_file(const char *a, const char *b)
{
	struct stat first, second;

	return !strcmp(a, b) || (!stat(a, &first) && !stat(b, &second) &&
				 first.st_dev == second.st_dev && first.st_ino == second.st_ino);
}

static int make_pipe(const char *path, const char *output)
{
	bool made = !mkfifo(path, 0666);
	struct stat status;

	if ((!made && errno != EEXIST) || stat(path, &status) || access(path, W_OK))
		return tool_fail_errno("use --monitor", path);
	if (output && same_file(path, path_of(output))) {
		if (made)
			unlink(path);
		return tool_fail(-EINVAL, "--monitor: %s is the output too; give another pipe",
				 path);
	}
	if (!S_ISFIFO(status.st_mode))
		return tool_fail(-EINVAL, "--monitor: %s is not a pipe; give a pipe or a new name",
				 path);
	return 0;
}

int monitor_open(struct monitor *monitor, const struct common_config *common, const char *output)
{
	struct monitor_run *run;
	int ret = monitor->path ? make_pipe(path_of(monitor->path), output) : 0;

	if (ret < 0 || !monitor->path)
		return ret;
	monitor->run = run = calloc(1, sizeof(*run));
	if (!run)
		return tool_fail_memory();
	run->path = path_of(monitor->path);
	monitor->takes_stdout = same_file(run->path, path_of("-"));
	run->quiet = *common;
	run->quiet.threads = 1;
	run->quiet.note = NULL;
	run->quiet.dropped = NULL;
	/* A reader that is there already gets the first picture. */
	try_connect(run);
	run->wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	ret = run->wake < 0 ? errno : pthread_create(&run->thread, NULL, serve, run);
	run->started = !ret;
	return ret ? tool_fail(-ret, "cannot start the monitor: %s", strerror(ret)) : 0;
}

void monitor_close(struct monitor *monitor)
{
	struct monitor_run *run = monitor->run;

	if (!run)
		return;
	run->end = seconds_now() + LINGER_SECONDS;
	if (run->started) {
		eventfd_write(run->wake, 1);
		pthread_join(run->thread, NULL);
	}
	disconnect(run);
	if (run->wake >= 0)
		close(run->wake);
	monitor->sent = run->sent;
	monitor->dropped = run->seen - run->sent;
	monitor->run = NULL;
	free(run);
}

struct json_object *monitor_to_json(const struct monitor *monitor, struct json_object *result)
{
	struct json_object *counts = monitor->path ? json_add_object(result, "monitor") : NULL;

	if (counts) {
		json_add_uint(counts, "sent", monitor->sent);
		json_add_uint(counts, "dropped", monitor->dropped);
	}
	return result;
}

char *monitor_to_line(const struct monitor *monitor, char line[TOOL_MESSAGE_SIZE])
{
	report_count(line, "dropped by the monitor", monitor->dropped);
	return line;
}
