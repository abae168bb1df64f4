// SPDX-License-Identifier: MIT
/* The checks of an output that are better made now than after an hour's wait for a signal. */
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/cli/filename.h"
#include "lib/pipeline/sinks.h"

/* Call @visit for each file of a stream, or else for the device @standard. */
static int each_stream_path(struct file_guard *guard, const struct stream_paths *paths,
			    const char *standard, int (*visit)(struct file_guard *, const char *))
{
	int ret = 0;

	for (unsigned int i = 0; i < paths->count && !ret; i++)
		ret = visit(guard, paths->path[i]);
	return paths->count ? ret : visit(guard, standard);
}

int output_protect(struct sink_context *context, const char *input, const char *audio_file)
{
	struct file_guard *guard = &context->guard;
	struct stream_paths paths;
	int ret = audio_file ? file_guard_add_input(guard, audio_file) : 0;

	if (ret < 0 || cli_is_pattern(input))
		return ret;
	if (!stream_is_input(input))
		return file_guard_add_input(guard, input);
	stream_list_input_paths(input, &paths);
	return each_stream_path(guard, &paths, "/dev/stdin", file_guard_add_path);
}

static int check_place(const char *name, bool stream)
{
	struct stream_paths paths;
	char *path = paths.path[0], *slash;
	struct stat status;

	if (name_is_standard(name)) {
		if (isatty(STDOUT_FILENO) && strncasecmp(name, "hex:", 4) != 0)
			return tool_fail(
				-EINVAL,
				"standard output is a terminal: pipe it on, as in '| ffplay -'");
		return 0;
	}
	if (stream)
		stream_list_paths(name, &paths);
	else if (name_expand(name, 0, path) < 0)
		return -ENAMETOOLONG;
	if (!stat(path, &status) && S_ISDIR(status.st_mode))
		return tool_fail(-EISDIR, "cannot write %s: it is a folder", name);
	if (!access(path, W_OK))
		return 0;
	if (errno == ENOENT) {
		slash = strrchr(path, '/');
		if (slash)
			slash[1] = '\0';
		if (!access(slash ? path : ".", W_OK))
			return 0;
	}
	return tool_fail_errno("write", name);
}

static int check_options(const struct sink_context *context, const char *name, bool stream)
{
	const struct stream_options *options = &context->common->stream;
	bool segments = duration_is_set(&context->config->segment);

	if (stream && (context->config->codec || context->config->codec_option_count))
		return tool_fail(-EINVAL, "--codec is for media files, and %s is a stream file",
				 name);
	if (!stream && (options->fault_count || options->first_line || options->hex_width ||
			options->scrambled))
		return tool_fail(
			-EINVAL,
			"--fault, --lines, --hex-width and --scrambled are for stream files, and %s is media",
			name);
	if (segments && stream_is_pipe(name))
		return tool_fail(-EINVAL, "--segment needs files, and %s is a pipe", name);
	if (segments && options->fault_count)
		return tool_fail(
			-EINVAL,
			"--fault counts the frames of one file, so it cannot go with --segment");
	return 0;
}

int output_name(const struct output_config *config, const char *name, time_t when,
		char dated[PATH_MAX])
{
	char folder[PATH_MAX];
	struct tm local;

	if (!config->strftime && snprintf(dated, PATH_MAX, "%s", name) < PATH_MAX)
		return 0;
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
	if (!config->strftime || !strftime(dated, PATH_MAX, name, localtime_r(&when, &local)) ||
	    name_expand(dated, 0, folder) < 0)
		return tool_fail(-ENAMETOOLONG, "%.60s...: the name is too long", name);
#pragma GCC diagnostic pop
	/* A failure shows when the file is opened. */
	for (char *slash = folder; (slash = strchr(slash + 1, '/')); *slash = '/') {
		*slash = '\0';
		mkdir(folder, 0777);
	}
	return 0;
}

int output_check(struct sink_context *context, const char *typed, struct request *request)
{
	bool stream = stream_is_output(typed);
	char name[PATH_MAX];
	int ret = output_name(context->config, typed, time(NULL), name);

	if (ret < 0)
		return ret;
	context->guard.note = context->common->note;
	request->frames = request->takes_v210 = stream;
	request->takes_excerpt = stream_holds_excerpts(name);
	if (stream) {
		struct stream_paths paths;

		stream_list_paths(name, &paths);
		ret = each_stream_path(&context->guard, &paths, "/dev/stdout",
				       file_guard_check_path);
	} else {
		ret = file_guard_check_output(&context->guard, name);
	}
	ret = ret ?: check_options(context, name, stream);
	ret = ret ?: check_place(name, stream);
	if (!ret && !stream)
		ret = context->media->check(context, name, &request->wants_v210);
	return ret;
}
