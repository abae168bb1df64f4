// SPDX-License-Identifier: GPL-2.0-only
/* /dev/smpte-sdiN: information, settings, events and claims. */

#include <linux/nospec.h>
#include <linux/poll.h>
#include <linux/slab.h>

#include "ioctl.h"

#define SDI_SET_ALL (SDI_SET_REFERENCE | SDI_SET_OFFSET | SDI_SET_LOOPBACK)

/* One open of the node. */
struct sdi_node {
	struct sdi_card *card;
	struct sdi_event_queue events; /* under card->lock */
};

static int sdi_node_info(struct sdi_call *call)
{
	call->args.info = call->card->info;
	return 0;
}

static int sdi_node_stream_status(struct sdi_call *call)
{
	struct sdi_stream_status *status = &call->args.stream;
	u32 direction = status->direction, stream = status->stream;
	struct sdi_card *card = call->card;
	unsigned int unit;
	int err;

	if (status->padding || direction > SDI_RECEIVE || stream >= card->info.streams)
		return -EINVAL;
	*status = (struct sdi_stream_status){ .direction = direction, .stream = stream };
	unit = array_index_nospec(SDI_HW_UNIT(direction, stream), SDI_HW_UNITS);
	spin_lock_irq(&card->lock);
	err = sdi_status_stream(card, unit, status);
	spin_unlock_irq(&card->lock);
	return err;
}

static int sdi_node_get_settings(struct sdi_call *call)
{
	spin_lock_irq(&call->card->lock);
	call->args.settings = call->card->settings;
	spin_unlock_irq(&call->card->lock);
	call->args.settings.mask = SDI_SET_ALL;
	return 0;
}

static int sdi_settings_merge(struct sdi_settings *settings, const struct sdi_settings *change,
			      u32 capabilities)
{
	if (change->mask & SDI_SET_REFERENCE)
		settings->reference = change->reference;
	if (change->mask & SDI_SET_OFFSET)
		settings->offset_words = change->offset_words;
	if (change->mask & SDI_SET_LOOPBACK)
		settings->loopback = change->loopback;

	if ((change->mask & ~SDI_SET_ALL) || settings->reference > SDI_REFERENCE_INPUT ||
	    settings->offset_words < -SDI_MAX_OFFSET_WORDS ||
	    settings->offset_words > SDI_MAX_OFFSET_WORDS || settings->loopback > 1)
		return -EINVAL;
	if (settings->reference == SDI_REFERENCE_EXTERNAL &&
	    !(capabilities & SDI_CAP_EXTERNAL_REFERENCE))
		return -EOPNOTSUPP;
	if (settings->loopback && !(capabilities & SDI_CAP_LOOPBACK))
		return -EOPNOTSUPP;
	return 0;
}

static int sdi_node_set_settings(struct sdi_call *call)
{
	struct sdi_card *card = call->card;
	struct sdi_settings settings;
	struct sdi_clock clock;
	int err;

	spin_lock_irq(&card->lock);
	settings = card->settings;
	err = sdi_settings_merge(&settings, &call->args.settings, card->info.capabilities);
	if (!err && memcmp(&settings, &card->settings, sizeof(settings))) {
		card->settings = settings;
		sdi_status_write_settings(card);
		sdi_event_raise(card, SDI_EVENT_SETTINGS, 0, 0);
		/* Flushes the writes, and makes a new epoch known before the call returns. */
		sdi_status_clock(card, &clock);
	}
	spin_unlock_irq(&card->lock);
	return err;
}

static int sdi_node_clock(struct sdi_call *call)
{
	int err;

	spin_lock_irq(&call->card->lock);
	err = sdi_status_clock(call->card, &call->args.clock);
	spin_unlock_irq(&call->card->lock);
	return err;
}

static int sdi_node_board(struct sdi_call *call)
{
	int err;

	spin_lock_irq(&call->card->lock);
	err = sdi_board_status(call->card, &call->args.board);
	spin_unlock_irq(&call->card->lock);
	return err;
}

static int sdi_node_next_event(struct sdi_call *call)
{
	struct sdi_node *node = call->file->private_data;
	int err;

	spin_lock_irq(&call->card->lock);
	err = sdi_event_next(&node->events, &call->args.event);
	spin_unlock_irq(&call->card->lock);
	return err;
}

static int sdi_node_claim(struct sdi_call *call)
{
	struct file *file = sdi_claim_port(call->card, &call->args.claim);

	if (IS_ERR(file))
		return PTR_ERR(file);
	call->new_file = file;
	call->args.claim.fd = call->new_fd;
	return 0;
}

static u32 sdi_scratch_errors(struct sdi_card *card, u32 value)
{
	sdi_write(card, SDI_REG_SCRATCH, value);
	return sdi_read(card, SDI_REG_SCRATCH) ^ value;
}

static int sdi_scratch_test(struct sdi_card *card, u32 *bad_bits)
{
	int err = sdi_card_hold_online(card);
	unsigned int bit;

	if (err)
		return err;
	for (bit = 0; bit < 32; bit++) {
		*bad_bits |= sdi_scratch_errors(card, 1U << bit);
		*bad_bits |= sdi_scratch_errors(card, ~(1U << bit));
	}
	sdi_card_drop(card);
	return 0;
}

static int sdi_node_self_test(struct sdi_call *call)
{
	struct sdi_self_test *test = &call->args.test;
	struct sdi_card *card = call->card;
	u32 tests = test->tests;
	int err;

	if (tests & ~(SDI_TEST_SCRATCH | SDI_TEST_INTERRUPT))
		return -EINVAL;
	*test = (struct sdi_self_test){ .tests = tests, .vectors = card->vector_count };
	err = mutex_lock_interruptible(&card->test_mutex);
	if (err)
		return err;
	if (tests & SDI_TEST_SCRATCH)
		err = sdi_scratch_test(card, &test->scratch_bad_bits);
	if (!err && (tests & SDI_TEST_INTERRUPT))
		err = sdi_irq_test(card, &test->silent_vectors);
	mutex_unlock(&card->test_mutex);
	if (test->scratch_bad_bits)
		test->failed |= SDI_TEST_SCRATCH;
	if (test->silent_vectors)
		test->failed |= SDI_TEST_INTERRUPT;
	return err;
}

static const struct sdi_command sdi_node_commands[] = {
	{ SDI_IOC_CARD_INFO, sdi_node_info },
	{ SDI_IOC_STREAM_STATUS, sdi_node_stream_status, SDI_CALL_ONLINE, SDI_RESERVED(stream) },
	{ SDI_IOC_GET_SETTINGS, sdi_node_get_settings },
	{ SDI_IOC_SET_SETTINGS, sdi_node_set_settings, SDI_CALL_WRITES | SDI_CALL_ONLINE,
	  SDI_RESERVED(settings) },
	{ SDI_IOC_CLOCK, sdi_node_clock, SDI_CALL_ONLINE },
	{ SDI_IOC_BOARD, sdi_node_board, SDI_CALL_ONLINE },
	{ SDI_IOC_NEXT_EVENT, sdi_node_next_event },
	{ SDI_IOC_CLAIM, sdi_node_claim, SDI_CALL_WRITES | SDI_CALL_ONLINE | SDI_CALL_NEW_FD,
	  SDI_RESERVED(claim) },
	{ SDI_IOC_SELF_TEST, sdi_node_self_test, SDI_CALL_WRITES, SDI_RESERVED(test) },
	{}
};

static long sdi_node_ioctl(struct file *file, unsigned int number, unsigned long arg)
{
	struct sdi_node *node = file->private_data;
	struct sdi_call call = { .card = node->card, .file = file };

	return sdi_ioctl(&call, sdi_node_commands, number, (void __user *)arg);
}

static __poll_t sdi_node_poll(struct file *file, poll_table *table)
{
	struct sdi_node *node = file->private_data;
	struct sdi_card *card = node->card;
	__poll_t events = 0;

	poll_wait(file, &card->wait, table);
	spin_lock_irq(&card->lock);
	if (card->gone)
		events = EPOLLHUP | EPOLLERR;
	else if (node->events.first != node->events.end)
		events = EPOLLIN | EPOLLRDNORM;
	spin_unlock_irq(&card->lock);
	return events;
}

/* The file holds the cdev, and the cdev holds the card's device. */
static int sdi_node_open(struct inode *inode, struct file *file)
{
	struct sdi_card *card = container_of(inode->i_cdev, struct sdi_card, cdev);
	struct sdi_node *node;

	if (READ_ONCE(card->gone))
		return -ENODEV;
	node = kzalloc(sizeof(*node), GFP_KERNEL_ACCOUNT);
	if (!node)
		return -ENOMEM;
	node->card = card;
	spin_lock_irq(&card->lock);
	list_add(&node->events.node, &card->event_queues);
	spin_unlock_irq(&card->lock);
	file->private_data = node;
	return nonseekable_open(inode, file);
}

static int sdi_node_release(struct inode *inode, struct file *file)
{
	struct sdi_node *node = file->private_data;

	spin_lock_irq(&node->card->lock);
	list_del(&node->events.node);
	spin_unlock_irq(&node->card->lock);
	kfree(node);
	return 0;
}

const struct file_operations sdi_node_fops = {
	.owner = THIS_MODULE,
	.open = sdi_node_open,
	.release = sdi_node_release,
	.poll = sdi_node_poll,
	.unlocked_ioctl = sdi_node_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};
