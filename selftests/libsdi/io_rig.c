// SPDX-License-Identifier: GPL-2.0-only
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "io_rig.h"
#include "waiting.h"

#define FIRST_MARK 100

const struct sdi_format *rig_format(const char *name)
{
	const struct sdi_format *format = NULL;

	if (name && sdi_format_parse(name, &format))
		abort();
	return format;
}

static void exec_sim(const char *path, const char *option, const char *format)
{
	char self[PATH_MAX] = "", sim[PATH_MAX + 32];

	prctl(PR_SET_PDEATHSIG, SIGTERM);
	if (readlink("/proc/self/exe", self, sizeof(self) - 1) < 0)
		return;
	*strrchr(self, '/') = '\0';
	snprintf(sim, sizeof(sim), "%s/../../bin/sdi-sim", self);
	execl(sim, "sdi-sim", "--clock", "manual", "--json", "--socket", path, option,
	      format ? "--format" : NULL, format, NULL);
}

static pid_t spawn(const char *path, const char *option, const char *format)
{
	int ends[2];
	char byte = 0;
	pid_t sim;

	if (pipe(ends))
		return -1;
	sim = fork();
	if (!sim) {
		dup2(ends[1], STDOUT_FILENO);
		exec_sim(path, option, format);
		abort();
	}
	close(ends[1]);
	/* It prints one line once it listens. */
	while (byte != '\n' && read(ends[0], &byte, 1) == 1)
		continue;
	close(ends[0]);
	return byte == '\n' ? sim : -1;
}

pid_t rig_spawn(const char *path)
{
	return spawn(path, NULL, NULL);
}

void rig_kill(pid_t *sim, int signal)
{
	if (*sim <= 0)
		return;
	kill(*sim, signal);
	waitpid(*sim, NULL, 0);
	*sim = 0;
}

int rig_start(struct rig *rig)
{
	*rig = (struct rig){ .folder = "/tmp/sdi-rig.XXXXXX" };
	if (!mkdtemp(rig->folder))
		return -errno;
	snprintf(rig->path, sizeof(rig->path), "%s/card", rig->folder);
	setenv("XDG_RUNTIME_DIR", rig->folder, 1);
	setenv("SDI_DEVICE", rig->path, 1);
	rig->sim = rig_spawn(rig->path);
	return rig->sim > 0 ? 0 : -ECHILD;
}

int rig_replace_card(struct rig *rig, const char *option)
{
	rig_kill(&rig->sim, SIGTERM);
	rig->sim = spawn(rig->path, option, NULL);
	return rig->sim > 0 ? 0 : -ECHILD;
}

int rig_feed_card(struct rig *rig, const char *format)
{
	rig_kill(&rig->sim, SIGTERM);
	rig->sim = spawn(rig->path, "--input=pattern:black", format);
	return rig->sim > 0 ? 0 : -ECHILD;
}

void rig_close_output(struct rig *rig)
{
	sdi_output_close(rig->output);
	sdi_picture_free(&rig->source);
	rig->output = NULL;
	memset(&rig->source, 0, sizeof(rig->source));
}

void rig_stop(struct rig *rig)
{
	rig_close_output(rig);
	sdi_input_close(rig->input);
	sdi_picture_free(&rig->picture);
	rig_kill(&rig->sim, SIGTERM);
	unlink(rig->path);
	rmdir(rig->folder);
	memset(rig, 0, sizeof(*rig));
}

int rig_output(struct rig *rig, const char *format, struct sdi_output_config config)
{
	int err;

	rig_close_output(rig);
	config.format = rig_format(format);
	if (!config.audio.channels)
		config.audio.channels = 2;
	rig->played = config.format;
	rig->written = 0;
	err = sdi_picture_alloc(config.format, SDI_LAYOUT_PLANAR, &rig->source);
	if (!err)
		err = sdi_pattern_draw(SDI_PATTERN_BLACK, config.format, 0, 0, &rig->source);
	return err ? err : sdi_output_open(&config, &rig->output);
}

int rig_input(struct rig *rig, const char *format, struct sdi_input_config config)
{
	sdi_input_close(rig->input);
	rig->input = NULL;
	rig->pictures = 0;
	rig->samples = 0;
	config.format = rig_format(format);
	return sdi_input_open(&config, &rig->input);
}

uint16_t *rig_row(const struct sdi_picture *picture, unsigned int plane, unsigned int row)
{
	return (uint16_t *)((char *)picture->data[plane] + picture->stride[plane] * row);
}

void rig_mark(const struct sdi_format *format, const struct sdi_picture *picture, int number)
{
	uint16_t value = (FIRST_MARK + number) << (sdi_format_depth(format) - 10);

	*rig_row(picture, 0, 0) = value;
	*rig_row(picture, 0, sdi_format_height(format) - 1) = value;
}

int rig_read_mark(const struct sdi_format *format, const struct sdi_picture *picture)
{
	int value = *rig_row(picture, 0, 0);

	if (value != *rig_row(picture, 0, sdi_format_height(format) - 1))
		return -2;
	value >>= sdi_format_depth(format) - 10;
	return value == 64 ? RIG_BLACK : value - FIRST_MARK;
}

int32_t rig_sample(uint64_t index)
{
	return (int32_t)(index % 8000000 + 1) * 256;
}

int rig_write(struct rig *rig, unsigned int count)
{
	static int32_t samples[2002][2];
	int err = 0;

	for (; !err && count; count--) {
		uint64_t first = sdi_audio_picture_start(rig->played, rig->written);
		struct sdi_ancillary sound = {
			.samples = samples[0],
			.sample_count = sdi_audio_picture_samples(rig->played, rig->written),
			.channels = 2,
		};

		for (unsigned int i = 0; i < sound.sample_count; i++) {
			samples[i][0] = rig_sample(first + i);
			samples[i][1] = -samples[i][0];
		}
		rig_mark(rig->played, &rig->source, (int)(rig->written % 512));
		err = sdi_output_write(rig->output, &rig->source, &sound, 0);
		rig->written += !err;
	}
	return err;
}

int rig_step(unsigned int frames)
{
	return card_command(NULL, "step %u", frames);
}

int rig_next(struct rig *rig)
{
	const struct sdi_input_event *event = &rig->event;
	int err = sdi_input_next(rig->input, &rig->event, 0);

	if (err)
		return err;
	if (event->number != rig->pictures || event->first_sample != rig->samples)
		return -EPROTO;
	rig->pictures += event->count;
	rig->samples += event->silence + event->ancillary.sample_count;
	if (event->type == SDI_INPUT_FORMAT) {
		sdi_picture_free(&rig->picture);
		err = sdi_picture_alloc(event->format, SDI_LAYOUT_PLANAR, &rig->picture);
	} else if (event->type == SDI_INPUT_PICTURE) {
		err = sdi_input_decode(rig->input, &rig->picture, NULL);
	}
	return err ? err : (int)event->type;
}

int rig_next_mark(struct rig *rig)
{
	int type = rig_next(rig);

	if (type == SDI_INPUT_FORMAT)
		type = rig_next(rig);
	if (type != SDI_INPUT_PICTURE)
		return type < 0 ? type - 1000 : -3;
	return rig_read_mark(rig->event.format, &rig->picture);
}

bool rig_has_sound_of(const struct rig *rig, uint64_t number)
{
	const struct sdi_ancillary *sound = &rig->event.ancillary;
	uint64_t first = sdi_audio_picture_start(rig->event.format, number);

	if (sound->sample_count != sdi_audio_picture_samples(rig->event.format, number))
		return false;
	for (size_t i = 0; i < sound->sample_count; i++) {
		const int32_t *instant = sound->samples + i * SDI_AUDIO_CHANNELS;

		if (instant[0] != rig_sample(first + i) || instant[1] != -instant[0])
			return false;
	}
	return true;
}

bool rig_is_silent(const struct rig *rig)
{
	const struct sdi_ancillary *sound = &rig->event.ancillary;

	for (size_t i = 0; i < (size_t)sound->sample_count * SDI_AUDIO_CHANNELS; i++) {
		if (sound->samples[i])
			return false;
	}
	return sound->sample_count > 0;
}

bool rig_readable(int fd)
{
	return poll(&(struct pollfd){ .fd = fd, .events = POLLIN }, 1, 0) == 1;
}

static void *run_actor(void *arg)
{
	struct rig_actor *actor = arg;

	/* libsdi waits for frames in ppoll(), and for the card's answers in recvmsg(). */
	if (await_blocked(actor->waiter, SYS_ppoll, RIG_TIMEOUT_MS))
		actor->result = actor->act(actor->rig);
	return NULL;
}

int rig_actor_start(struct rig_actor *actor, struct rig *rig, int (*act)(struct rig *rig))
{
	*actor = (struct rig_actor){
		.act = act,
		.rig = rig,
		.waiter = gettid(),
		.result = -ETIMEDOUT,
	};
	return -pthread_create(&actor->thread, NULL, run_actor, actor);
}

int rig_actor_join(struct rig_actor *actor)
{
	pthread_join(actor->thread, NULL);
	return actor->result;
}
