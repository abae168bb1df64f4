// SPDX-License-Identifier: MIT
/* The old names of the configuration. */
#include "lib/media/legacy.h"

struct settings settings;

void legacy_init(struct source_context *source, struct sink_context *sink)
{
	const struct common_config *common = source->common;

	settings = (struct settings){ .common = common,
				      source,
				      sink,
				      common->threads,
				      common->channels,
				      common->levels,
				      common->colorimetry };
	settings.sound = source->config->audio_file;
	settings.key = source->config->key;
	settings.retime = source->config->retime;
	if (sink) {
		settings.codec = sink->config->codec;
		settings.packets = sink->config->packets;
		settings.live = sink->config->live;
	}
}
