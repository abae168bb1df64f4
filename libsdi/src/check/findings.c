// SPDX-License-Identifier: MIT
/* A list that collects a checker's findings. */
#include <stdlib.h>

#include <sdi/check.h>

#define FIRST_ROOM 16

void sdi_findings_add(void *findings, const struct sdi_finding *finding)
{
	struct sdi_findings *list = findings;

	if (list->count == list->room) {
		size_t room = list->room ? 2 * list->room : FIRST_ROOM;
		struct sdi_finding *items = reallocarray(list->items, room, sizeof(*items));

		if (!items) {
			list->lost++;
			return;
		}
		list->items = items;
		list->room = room;
	}
	list->items[list->count++] = *finding;
}

void sdi_findings_free(struct sdi_findings *findings)
{
	free(findings->items);
	*findings = (struct sdi_findings){ 0 };
}
