/* SPDX-License-Identifier: MIT */
/* The old names of the configuration, for files that do not take it as an argument yet. */
#ifndef TOOLS_MEDIA_LEGACY_H
#define TOOLS_MEDIA_LEGACY_H

#include "lib/cli/message.h"
#include "lib/cli/signals.h"
#include "lib/pipeline/sink.h"
#include "lib/pipeline/source.h"

struct settings {
	const struct common_config *common;
	struct source_context *source;
	struct sink_context *sink;
	unsigned int threads;
	int channels, levels, colorimetry;
	const char *sound, *codec;
	bool key, retime, packets, live;
};

extern struct settings settings;

#define fail(...) tool_fail(-EINVAL, __VA_ARGS__)
#define fail_sdi() tool_fail_sdi(-EINVAL)
#define fail_memory() tool_fail_memory()
#define source_interrupted() source_stopping(settings.source)

void legacy_init(struct source_context *source, struct sink_context *sink);

#endif
