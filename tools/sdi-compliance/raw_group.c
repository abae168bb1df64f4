// SPDX-License-Identifier: MIT
/* Does for one stream in each direction what the driver does for a port. */
#include <endian.h>

#include "raw_group.h"

uint32_t group_read(const struct raw_group *group, uint32_t reg)
{
	return raw_read(group->registers + reg);
}

void group_write(const struct raw_group *group, uint32_t reg, uint32_t value)
{
	raw_write(group->registers + reg, value);
}

struct raw_group group_setup(enum sdi_direction direction, enum sdi_raw_window rings)
{
	const struct sdi_raster *raster = rig.raster;
	unsigned int unit = SDI_HW_UNIT(direction, 0);
	struct raw_group group = { .registers = SDI_REG_GROUP(unit), .at = RAW_WINDOW_AT(rings) };

	raw_write64(SDI_REG_STREAM(unit) + SDI_HW_STREAM_RING,
		    raw_bus_address(group.at + WINDOW_RING_AT));
	raw_write64(group.registers + SDI_HW_GROUP_COMPLETIONS,
		    raw_bus_address(group.at + WINDOW_COMPLETIONS_AT));
	group_write(&group, SDI_HW_GROUP_STREAMS, 1);
	group_write(&group, SDI_HW_GROUP_RASTER + SDI_HW_RASTER_TICKS, raster->frame_ticks);
	group_write(&group, SDI_HW_GROUP_RASTER + SDI_HW_RASTER_LINES, raster->lines);
	group_write(&group, SDI_HW_GROUP_RASTER + SDI_HW_RASTER_WORDS,
		    raster->active_words << 16 | raster->line_words);
	group_write(&group, SDI_HW_GROUP_DOORBELL, 0);
	return group;
}

static void write_entry(const struct raw_group *group, unsigned int slot,
			const struct raw_plane *plane, uint64_t frame)
{
	struct sdi_hw_entry entry = { .list = htole64(plane->list) };

	if (frame) {
		raw_write(SDI_REG_CLOCK_SNAPSHOT, 0);
		entry.frame = htole64(frame);
		entry.epoch = htole32(raw_read(SDI_REG_CLOCK_EPOCH));
		entry.flags = htole32(SDI_HW_ENTRY_AT_FRAME);
	}
	raw_store(group->at + WINDOW_RING_AT + slot * sizeof(entry), &entry, sizeof(entry));
}

uint32_t group_completion_at(const struct raw_group *group, uint16_t entry)
{
	return group->at + WINDOW_COMPLETIONS_AT +
	       entry % SDI_HW_RING_ENTRIES * sizeof(struct sdi_hw_completion);
}

void group_queue(struct raw_group *group, const struct raw_plane *plane, uint64_t frame)
{
	static const struct sdi_hw_completion none;

	raw_store(group_completion_at(group, group->written), &none, sizeof(none));
	write_entry(group, group->written % SDI_HW_RING_ENTRIES, plane, frame);
	group_write(group, SDI_HW_GROUP_DOORBELL, ++group->written);
}

unsigned int status_state(uint32_t status)
{
	return status >> SDI_HW_STATUS_STATE_SHIFT & SDI_HW_STATUS_STATE_MASK;
}

void group_start(const struct raw_group *group, const struct raw_plane *idle)
{
	uint32_t control = SDI_HW_CONTROL_RUN;
	unsigned int state;

	if (idle) {
		write_entry(group, SDI_HW_IDLE_SLOT, idle, 0);
		control |= SDI_HW_CONTROL_IDLE;
	}
	state = status_state(raw_write_read(group->registers + SDI_HW_GROUP_CONTROL, control,
					    group->registers + SDI_HW_GROUP_STATUS));
	if (state == SDI_HW_STATE_STOPPED)
		fail_citing(SECTION(2), "STATUS showed STOPPED directly after RUN was written");
	if (state != SDI_HW_STATE_RUNNING)
		fail_citing(SECTION(5), "a group with good settings went to state %u", state);
}

bool group_await(const struct raw_group *group, unsigned int state, unsigned int ms)
{
	return raw_await(group->registers + SDI_HW_GROUP_STATUS,
			 SDI_HW_STATUS_STATE_MASK << SDI_HW_STATUS_STATE_SHIFT,
			 state << SDI_HW_STATUS_STATE_SHIFT, ms);
}

/* Returns the moment that STOPPED shows, with no pause, for the sake of a check of late writes. */
void group_stop(const struct raw_group *group)
{
	unsigned int state = status_state(raw_write_read(group->registers + SDI_HW_GROUP_CONTROL, 0,
							 group->registers + SDI_HW_GROUP_STATUS));
	struct deadline deadline = rig_deadline(SDI_HW_STOP_MS);

	if (state != SDI_HW_STATE_STOPPING && state != SDI_HW_STATE_STOPPED)
		fail_citing(SECTION(2), "STATUS showed state %u directly after RUN was cleared",
			    state);
	while (state != SDI_HW_STATE_STOPPED) {
		bool last = rig_expired(&deadline);

		state = status_state(group_read(group, SDI_HW_GROUP_STATUS));
		if (last && state != SDI_HW_STATE_STOPPED)
			fail_citing(SECTION(5), "a group was in state %u, %u ms after its stop",
				    state, SDI_HW_STOP_MS);
	}
}

struct sdi_hw_completion group_completion(const struct raw_group *group, uint16_t entry)
{
	struct sdi_hw_completion done;

	raw_load(group_completion_at(group, entry), &done, sizeof(done));
	done.frame = le64toh(done.frame);
	done.entry = le16toh(done.entry);
	done.result = le16toh(done.result);
	done.plane[0].lines = le16toh(done.plane[0].lines);
	done.plane[0].flags = le16toh(done.plane[0].flags) & SDI_HW_PLANE_FLAGS;
	return done;
}

void raw_loop_start(struct raw_loop *loop, const struct raw_plane *sent, enum sdi_raw_window rings)
{
	uint32_t output = SDI_REG_GROUP(SDI_HW_UNIT(SDI_TRANSMIT, 0));

	if (rig.info.capabilities & SDI_CAP_LOOPBACK)
		raw_write(SDI_REG_LOOPBACK, 1);
	*loop = (struct raw_loop){
		.output = group_setup(SDI_TRANSMIT, SDI_RAW_LOW_0),
		.input = group_setup(SDI_RECEIVE, rings),
	};
	/* A model's time then moves, but only while the input has an entry. */
	group_start(&loop->input, NULL);
	group_queue(&loop->output, sent, FAR_AHEAD);
	group_start(&loop->output, sent);
	group_write(&loop->output, SDI_HW_GROUP_SNAPSHOT, 0);
	loop->first_frame = raw_read64(output + SDI_HW_GROUP_NEXT_FRAME) -
			    raw_read64(output + SDI_HW_GROUP_SEQUENCE);
}

/* Polls with no pause, and the driver looks at the memory directly behind each read. */
static struct sdi_hw_completion receive_entry(struct raw_loop *loop, const struct raw_plane *plane)
{
	struct raw_group *input = &loop->input;
	uint16_t entry = input->written;
	struct deadline deadline = rig_deadline(RIG_PATIENCE_MS);
	struct sdi_raw_access poll = {
		.flags = SDI_RAW_READ,
		.read_register = input->registers + SDI_HW_GROUP_STATUS,
		.peek_at = { group_completion_at(input, entry) +
				     offsetof(struct sdi_hw_completion, entry),
			     plane_last_word_at(plane) },
	};

	raw_store(plane_last_word_at(plane), &(uint32_t){ PLANE_MARK_WORD }, sizeof(uint32_t));
	group_queue(input, plane, 0);
	do {
		require(!rig_expired(&deadline), "a receive entry did not retire in %.0f s",
			rig_waited(&deadline));
		raw_access(&poll);
	} while ((poll.read_value & SDI_HW_STATUS_RETIRED) == entry);
	loop->had_last_word = poll.peeked[1] != PLANE_MARK_WORD;
	if (!poll.peeked[0])
		fail_citing(SECTION(4.3),
			    "RETIRED counted entry %u before its completion was in memory at %#llx",
			    entry,
			    (unsigned long long)raw_bus_address(group_completion_at(input, entry)));
	return group_completion(input, entry);
}

void raw_loop_receive(struct raw_loop *loop, const struct raw_plane *plane)
{
	static bool had_signal;
	struct sdi_hw_completion done;

	for (unsigned int frames = 0; frames < RIG_LOCK_PATIENCE_FRAMES; frames++) {
		done = receive_entry(loop, plane);
		require(done.result == SDI_HW_RESULT_DONE, "a good entry retired with result %u",
			done.result);
		if (done.plane[0].lines == PLANE_LINES && done.frame >= loop->first_frame) {
			had_signal = true;
			return;
		}
	}
	if (!had_signal && !(rig.info.capabilities & SDI_CAP_LOOPBACK))
		skip("the card has no internal loopback, and no cable joins output 1 to input 1");
	fail("no whole frame was received: the last had %u lines, with flags %#x",
	     done.plane[0].lines, done.plane[0].flags);
}
