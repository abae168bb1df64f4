/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A private virtual card with an output and an input on it, and a programme whose every picture
 * and sample tells its own number.
 */
#ifndef SELFTESTS_IO_RIG_H
#define SELFTESTS_IO_RIG_H

#include <errno.h>
#include <pthread.h>
#include <sys/types.h>

#include <sdi/sdi.h>

#include "sdi-sim/remote.h"

/* Only a hang takes this long. */
#define RIG_TIMEOUT_MS 20000
#define RIG_BLACK (-1)

struct rig {
	pid_t sim;
	char folder[32];
	char path[64];

	struct sdi_output *output;
	const struct sdi_format *played;
	struct sdi_picture source;
	uint64_t written;

	struct sdi_input *input;
	struct sdi_input_event event;
	struct sdi_picture picture;
	/* What the events so far add up to. */
	uint64_t pictures;
	uint64_t samples;
};

const struct sdi_format *rig_format(const char *name);

/* Start sdi-sim on the socket @path with the manual clock. Returns its process ID, or -1. */
pid_t rig_spawn(const char *path);
void rig_kill(pid_t *sim, int signal);

/* Start a card, and name it in SDI_DEVICE. No other virtual card is in sight. */
int rig_start(struct rig *rig);
/* Replace the card with one that sdi-sim makes when given @option. */
int rig_replace_card(struct rig *rig, const char *option);
/* Replace it with one whose inputs have black in @format, and not what its outputs send. */
int rig_feed_card(struct rig *rig, const char *format);
void rig_stop(struct rig *rig);

/* Two channels of sound, unless @config has some. Both close what was open before. */
int rig_output(struct rig *rig, const char *format, struct sdi_output_config config);
int rig_input(struct rig *rig, const char *format, struct sdi_input_config config);
void rig_close_output(struct rig *rig);

/* Put a number below 512 in a planar picture's first and last rows, or read it; -2 if they differ. */
void rig_mark(const struct sdi_format *format, const struct sdi_picture *picture, int number);
int rig_read_mark(const struct sdi_format *format, const struct sdi_picture *picture);
uint16_t *rig_row(const struct sdi_picture *picture, unsigned int plane, unsigned int row);

/* Sample @index of the programme. It is never 0. */
int32_t rig_sample(uint64_t index);

/* Write the next @count pictures, each with its sound, without waiting. */
int rig_write(struct rig *rig, unsigned int count);
int rig_step(unsigned int frames);

/*
 * Take the next event, which must be there already, and decode it if it is a picture. Returns its
 * type. Fails with -EPROTO if its numbers do not follow from those before.
 */
int rig_next(struct rig *rig);

/* The mark of the next event, passing over a format. -2 or less if it is no picture. */
int rig_next_mark(struct rig *rig);

/* Whether the last event has exactly the sound of the programme's picture @number. */
bool rig_has_sound_of(const struct rig *rig, uint64_t number);
bool rig_is_silent(const struct rig *rig);

bool rig_readable(int fd);

/* A thread that calls @act once the thread that started it is waiting for the card. */
struct rig_actor {
	int (*act)(struct rig *rig);
	struct rig *rig;
	pthread_t thread;
	pid_t waiter;
	int result;
};

int rig_actor_start(struct rig_actor *actor, struct rig *rig, int (*act)(struct rig *rig));
/* What @act returned, or -ETIMEDOUT if there was no wait. */
int rig_actor_join(struct rig_actor *actor);

#endif
