// SPDX-License-Identifier: MIT
/* sdi-ctl list: the cards. */
#include <string.h>

#include "ctl.h"

#define MAX_CARDS 64

/* Returns 0 for a card that cannot be opened, which is listed all the same. */
static uint32_t interfaces_of(const struct sdi_card_entry *entry)
{
	struct sdi_card *card;
	uint32_t mask;

	if (sdi_card_open(entry->path, SDI_CARD_READ_ONLY, &card))
		return 0;
	mask = sdi_card_interfaces(card);
	sdi_card_close(card);
	return mask;
}

static void print_cards(const struct sdi_card_entry *cards, int count)
{
	for (int i = 0; i < count; i++) {
		uint32_t interfaces = interfaces_of(&cards[i]);

		cli_put_text(stdout, cards[i].path);
		fputs("  serial ", stdout);
		cli_put_text(stdout, cards[i].serial);
		fputs("  at ", stdout);
		cli_put_text(stdout, cards[i].location);
		if (interfaces)
			fputs("  interfaces", stdout);
		ctl_print_interfaces(interfaces);
		putchar('\n');
	}
}

static void print_json(const struct sdi_card_entry *cards, int count)
{
	struct json_object *result = json_object_new_object();
	struct json_object *list = json_add_array(result, "cards");

	for (int i = 0; i < count; i++) {
		struct json_object *row = json_add_object(list, NULL);

		ctl_json_entry(row, &cards[i]);
		ctl_json_interfaces(row, interfaces_of(&cards[i]));
	}
	cli_print_json(stdout, result);
}

static int describe_one(const char *device, struct sdi_card_entry *entry)
{
	const struct sdi_card_info *info;
	struct sdi_card *card;
	int err = sdi_card_open(device, SDI_CARD_READ_ONLY, &card);

	if (err)
		return err;
	info = sdi_card_get_info(card);
	snprintf(entry->path, sizeof(entry->path), "%s", sdi_card_path(card));
	memcpy(entry->serial, info->serial, sizeof(entry->serial));
	memcpy(entry->location, info->location, sizeof(entry->location));
	sdi_card_close(card);
	return 1;
}

int ctl_list(int argc, char **argv)
{
	const char *device = NULL;
	bool json = false;
	const struct cli_option options[] = {
		{ "device", "CARD", "Only the card with this path, PCI address or serial",
		  cli_string, &device },
		CLI_OPTION_JSON(&json),
		CLI_OPTIONS_END,
	};
	const struct cli_command command = {
		.usage = "list [OPTION]...",
		.summary =
			"List the cards, real and virtual: path, serial number, place and interfaces.",
		.options = options,
		.examples = "  sdi-ctl list\n  sdi-sim -- sdi-ctl list --json\n",
	};
	struct sdi_card_entry cards[MAX_CARDS];
	int count, err;

	err = ctl_parse(&command, argc, argv);
	if (err)
		return cli_usage(&command, err);
	count = device ? describe_one(device, cards) : sdi_card_list(cards, MAX_CARDS);
	if (count < 0)
		return cli_fail_sdi();
	if (count > MAX_CARDS)
		count = MAX_CARDS;
	if (!count)
		cli_note("no SDI card found; for a virtual one, try: sdi-sim -- sdi-ctl list");
	if (json)
		print_json(cards, count);
	else
		print_cards(cards, count);
	return CLI_FINE;
}
