// SPDX-License-Identifier: MIT
/* Checking a caller's description of a cable, and finding its planes and its order of words. */
#include "base/error.h"
#include "format/format.h"
#include "wire/cable.h"

static int check_cable(const struct sdi_wire_cable *cable)
{
	const struct sdi_format *format = cable->format;

	if (!format)
		return sdi_fail(-EINVAL, "a cable needs a format");
	if (cable->number > sdi_format_cables(format))
		return sdi_fail(-EINVAL, "%s has no cable %u: it has %u", format->name,
				cable->number, sdi_format_cables(format));
	if ((unsigned int)cable->order > SDI_WIRE_DATA_STREAMS)
		return sdi_fail(-EINVAL, "there is no order of words %d", cable->order);
	if (cable->sync_bits && sdi_format_cable_planes(format) != SDI_MAX_CABLE_PLANES)
		return sdi_fail(-EINVAL, "only 6G and 12G have sync bits, and %s is neither",
				format->name);
	return sdi_format_check_division(format, cable->division);
}

int sdi_cable_layout_init(struct sdi_cable_layout *layout, const struct sdi_wire_cable *cable)
{
	int err = sdi_check_reserved(cable, "the cable") ?: check_cable(cable);
	unsigned int planes;

	if (err)
		return err;
	planes = sdi_format_cable_planes(cable->format);
	*layout = (struct sdi_cable_layout){
		.first_plane = cable->number ? (cable->number - 1) * planes : 0,
		.planes = planes,
		.turn_words = 1,
	};
	if (cable->order == SDI_WIRE_MULTIPLEXED)
		return 0;
	layout->turn_words = 2 * planes;
	/* A plane's first data stream is Y, which has its odd words. */
	for (unsigned int i = 0; i < layout->turn_words; i++)
		layout->place[i] = sdi_cable_word(planes, i / 2, 1 - i % 2);
	return 0;
}
