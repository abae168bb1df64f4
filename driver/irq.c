// SPDX-License-Identifier: GPL-2.0-only
/* MSI-X. Vector 0 serves the card as a whole, and the groups share out the rest, if any. */

#include <linux/interrupt.h>

#include "driver.h"
#include "trace.h"

#define SDI_TEST_WAIT_MS 1000
/* An interrupt takes microseconds of the card's time, so this is enough at any time_scale. */
#define SDI_TEST_LONGEST_WAIT_MS 30000U

/*
 * A bad cable or reference can raise these at any rate, and they take many reads to serve. So a
 * work item serves them, and they stay masked until they have been quiet for the hold-off time.
 */
#define SDI_IRQ_SIGNALS (SDI_HW_IRQ_INPUT | SDI_HW_IRQ_CLOCK)
#define SDI_HOLD_OFF_MS 10

static unsigned int max_vectors = SDI_HW_VECTORS;
module_param(max_vectors, uint, 0444);
MODULE_PARM_DESC(max_vectors, "Most MSI-X vectors for a card, 1 to 17");

unsigned int sdi_irq_vector(struct sdi_card *card, unsigned int unit)
{
	return card->vector_count > 1 ? 1 + unit % (card->vector_count - 1) : 0;
}

/* Enables every source that the card has. Hold card->lock, as for the next four functions. */
void sdi_irq_start(struct sdi_card *card)
{
	u32 streams = GENMASK(card->info.streams - 1, 0);

	card->irq_enabled = streams << SDI_HW_UNIT(SDI_TRANSMIT, 0) |
			    streams << SDI_HW_UNIT(SDI_RECEIVE, 0) | SDI_IRQ_SIGNALS |
			    SDI_HW_IRQ_TEST;
	sdi_write(card, SDI_REG_IRQ_ENABLE, card->irq_enabled);
}

/* Returns whether the card is still on line. One that has reset itself has nothing enabled. */
bool sdi_irq_check(struct sdi_card *card)
{
	if (card->irq_enabled & ~sdi_card_read(card, SDI_REG_IRQ_ENABLE))
		sdi_card_distrust(card, "has lost its settings");
	return card->online;
}

static void sdi_irq_enable_signals(struct sdi_card *card, bool enable)
{
	u32 enabled = (card->irq_enabled & ~SDI_IRQ_SIGNALS) | (enable ? SDI_IRQ_SIGNALS : 0);

	/* The write would hide the sign that the card has reset itself, so look for that first. */
	if (enabled == card->irq_enabled || !sdi_irq_check(card))
		return;
	card->irq_enabled = enabled;
	sdi_write(card, SDI_REG_IRQ_ENABLE, enabled);
}

/* Serves some bits of the interrupt status. */
static void sdi_irq_service(struct sdi_card *card, u32 sources)
{
	unsigned long groups = sources & SDI_HW_IRQ_GROUPS;
	unsigned int unit;

	if (sources & card->irq_enabled & SDI_IRQ_SIGNALS) {
		sdi_irq_enable_signals(card, false);
		queue_delayed_work(sdi_workqueue, &card->signal_work, 0);
	}
	if (sources & ~SDI_IRQ_SIGNALS)
		sdi_write(card, SDI_REG_IRQ_STATUS, sources & ~SDI_IRQ_SIGNALS);
	for_each_set_bit(unit, &groups, SDI_HW_UNITS) {
		struct sdi_port *port = sdi_group_port(card, unit);

		if (port)
			sdi_group_service(port);
	}
}

/* Makes up for lost interrupts, other than those of the groups. */
void sdi_irq_poll(struct sdi_card *card)
{
	u32 status = sdi_card_read(card, SDI_REG_IRQ_STATUS);

	if (card->online)
		sdi_irq_service(card, status & card->irq_enabled & ~SDI_HW_IRQ_GROUPS);
}

/* Clears and returns the signal sources that are raised. With none, it leaves them enabled. */
static u32 sdi_irq_take_signals(struct sdi_card *card)
{
	u32 sources = sdi_card_read(card, SDI_REG_IRQ_STATUS) & SDI_IRQ_SIGNALS;

	if (!sources) {
		sdi_irq_enable_signals(card, true);
		/* A source that was raised just before it was enabled sends no message. */
		sources = sdi_card_read(card, SDI_REG_IRQ_STATUS) & SDI_IRQ_SIGNALS;
	}
	if (!sources || !card->online)
		return 0;
	sdi_irq_enable_signals(card, false);
	sdi_write(card, SDI_REG_IRQ_STATUS, sources);
	return sources;
}

static void sdi_irq_serve_signals(struct work_struct *work)
{
	struct sdi_card *card = container_of(to_delayed_work(work), struct sdi_card, signal_work);
	unsigned long inputs = 0;
	struct sdi_clock clock;
	unsigned int stream;
	u32 sources;

	spin_lock_irq(&card->lock);
	sources = sdi_irq_take_signals(card);
	if (sources & SDI_HW_IRQ_CLOCK)
		sdi_status_clock(card, &clock);
	if (sources & SDI_HW_IRQ_INPUT)
		inputs = sdi_status_stale_inputs(card);
	for_each_set_bit(stream, &inputs, SDI_MAX_STREAMS) {
		/* The ports and their interrupts get a turn between the inputs. */
		spin_unlock_irq(&card->lock);
		cond_resched();
		spin_lock_irq(&card->lock);
		sdi_status_read_input(card, stream);
	}
	sdi_status_report_inputs(card);
	spin_unlock_irq(&card->lock);
	if (sources)
		queue_delayed_work(sdi_workqueue, &card->signal_work,
				   msecs_to_jiffies(SDI_HOLD_OFF_MS));
}

static irqreturn_t sdi_irq_handler(int irq, void *data)
{
	struct sdi_vector *vector = data;
	struct sdi_card *card = vector->card;
	unsigned int index = vector - card->vectors;
	bool awaited;
	u32 status = 0;

	spin_lock(&card->lock);
	awaited = !(card->vectors_heard & BIT(index));
	if (awaited) {
		WRITE_ONCE(card->vectors_heard, card->vectors_heard | BIT(index));
		wake_up_all(&card->wait);
	}
	if (card->online)
		status = sdi_read(card, SDI_REG_IRQ_STATUS);
	trace_sdi_interrupt(card, index, status);
	if (PCI_POSSIBLE_ERROR(status))
		sdi_card_distrust(card, "does not answer");
	else if (status & vector->sources)
		sdi_irq_service(card, status & vector->sources);
	spin_unlock(&card->lock);
	return IRQ_RETVAL(awaited || (status & vector->sources));
}

static bool sdi_irq_test_over(struct sdi_card *card, u32 all)
{
	return READ_ONCE(card->vectors_heard) == all || READ_ONCE(card->gone);
}

/* Raises the test interrupt on every vector. Hold card->test_mutex, and not the gate. */
int sdi_irq_test(struct sdi_card *card, u32 *silent)
{
	unsigned int wait_ms = min(sdi_scaled(SDI_TEST_WAIT_MS), SDI_TEST_LONGEST_WAIT_MS);
	u32 all = GENMASK(card->vector_count - 1, 0);
	unsigned int index;
	long ret;

	ret = sdi_card_hold_online(card);
	if (ret)
		return ret;
	spin_lock_irq(&card->lock);
	WRITE_ONCE(card->vectors_heard, 0);
	spin_unlock_irq(&card->lock);
	for (index = 0; index < card->vector_count; index++)
		sdi_write(card, SDI_REG_IRQ_TEST, index);
	sdi_card_drop(card);

	ret = wait_event_interruptible_timeout(card->wait, sdi_irq_test_over(card, all),
					       msecs_to_jiffies(wait_ms));
	if (ret < 0)
		return ret;
	*silent = all & ~READ_ONCE(card->vectors_heard);
	return READ_ONCE(card->gone) ? -ENODEV : 0;
}

static void sdi_irq_free(struct sdi_card *card, unsigned int count)
{
	while (count--)
		free_irq(pci_irq_vector(card->pdev, count), &card->vectors[count]);
}

/* The vectors themselves are freed with the managed PCI device. */
int sdi_irq_init(struct sdi_card *card)
{
	unsigned int i;
	int ret;

	INIT_DELAYED_WORK(&card->signal_work, sdi_irq_serve_signals);
	ret = pci_alloc_irq_vectors(card->pdev, 1, clamp_val(max_vectors, 1, SDI_HW_VECTORS),
				    PCI_IRQ_MSIX);
	if (ret < 0)
		return ret;
	card->vector_count = ret;
	card->vectors[0].sources = SDI_HW_IRQ_ALL & ~SDI_HW_IRQ_GROUPS;
	for (i = 0; i < SDI_HW_UNITS; i++)
		card->vectors[sdi_irq_vector(card, i)].sources |= SDI_HW_IRQ_GROUP(i);

	for (i = 0; i < card->vector_count; i++) {
		card->vectors[i].card = card;
		ret = request_irq(pci_irq_vector(card->pdev, i), sdi_irq_handler, 0,
				  dev_name(&card->dev), &card->vectors[i]);
		if (ret) {
			sdi_irq_free(card, i);
			return ret;
		}
	}
	return 0;
}

void sdi_irq_exit(struct sdi_card *card)
{
	sdi_irq_free(card, card->vector_count);
	cancel_delayed_work_sync(&card->signal_work);
}
