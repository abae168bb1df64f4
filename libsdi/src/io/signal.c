// SPDX-License-Identifier: MIT
/* Finding what signal a card's inputs have. */
#include <stdio.h>

#include "base/error.h"
#include "io/signal.h"

/*
 * The first stream with a payload ID that fits its raster decides. A later stream counts only if
 * its format reaches that far, because the first stream may be dead or may send no ID.
 */
int sdi_find_signal(struct sdi_card *card, uint32_t streams, struct sdi_detection *signal)
{
	char refusal[256] = "";
	unsigned int place = 0;

	*signal = (struct sdi_detection){ 0 };
	for (; streams; streams &= streams - 1) {
		struct sdi_stream_status status;
		struct sdi_detection found;
		int err = sdi_card_get_stream(card, SDI_RECEIVE, __builtin_ctz(streams), &status);
		const uint8_t *id;

		place++;
		if (err)
			return err;
		if (!(status.flags & SDI_STREAM_LOCKED))
			continue;
		id = status.flags & SDI_STREAM_PAYLOAD_ID ? status.payload_id : NULL;
		err = sdi_detect_stream(&status.raster, id, &found);
		if (err && place == 1) {
			snprintf(refusal, sizeof(refusal), "%s", sdi_last_error());
			if (!sdi_detect_stream(&status.raster, NULL, &found))
				*signal = found;
		}
		if (err || sdi_format_streams(found.format) < place)
			continue;
		if (!found.assumed || !signal->format || *refusal)
			*signal = found;
		*refusal = '\0';
		if (!found.assumed)
			break;
	}
	return *refusal ? sdi_fail(-ENOTSUP, "%s", refusal) : 0;
}
