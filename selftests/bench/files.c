// SPDX-License-Identifier: GPL-2.0-only
/* The sdi-analyze command on files in the page cache, against the time that their frames last. */
#include <fcntl.h>
#include <libgen.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench.h"
#include "lib/cli/message.h"
#include "lib/streamfile/streams.h"

/* A run of this many frames has all the costs of starting, and is taken off a longer one. */
#define FIRST_FRAMES 2
/* The cost of starting varies by tens of milliseconds, so it is spread over many frames. */
#define POOL_FOR_A_FRAME (24 * MIB)
#define MOST_ROUNDS 5

/* The eight streams all carry picture, and half of them have LSB words to check. */
static const struct file_case {
	const char *format, *name, *label;
} cases[] = {
	{ "3840x2160p30:rgb-12", "%d.u16", "eight .u16" },
	{ "3840x2160p30:rgb-12", "%d.bits", "eight .bits" },
	{ "3840x2160p30:rgb-12", "%d.pcap", "eight .pcap" },
	{ "3840x2160p60:ycbcr422-10@12g", "%d.u16", "one .u16" },
};

struct files {
	const struct file_case *of;
	unsigned int frames;
	char name[PATH_MAX];
	bool failed;
};

/* Medians, in milliseconds of CPU time, user and system. */
struct costs {
	double frame; /* each further one */
	double whole; /* the run over all frames, with its start */
	double read; /* a frame's share of a bare read of the files */
};

static double used_ms(const struct rusage *usage)
{
	return (double)(usage->ru_utime.tv_sec + usage->ru_stime.tv_sec) * 1e3 +
	       (double)(usage->ru_utime.tv_usec + usage->ru_stime.tv_usec) / 1e3;
}

/* Run the command that was built beside this program. Returns its CPU time. */
static double run(struct files *files, const char *const argv[])
{
	char *self = must_have(realpath("/proc/self/exe", NULL)), path[PATH_MAX];
	posix_spawn_file_actions_t actions;
	struct rusage usage = { 0 };
	int status = -1;
	pid_t child;

	snprintf(path, sizeof(path), "%s/%s", dirname(self), argv[0]);
	free(self);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
	if (!posix_spawn(&child, path, &actions, NULL, (char *const *)argv, environ))
		wait4(child, &status, 0, &usage);
	posix_spawn_file_actions_destroy(&actions);
	if (status && !files->failed)
		cli_note("%s is missing, or failed on %s", path, files->name);
	files->failed |= status != 0;
	return used_ms(&usage);
}

static double analyze(struct files *files, unsigned int frames)
{
	char count[16];

	snprintf(count, sizeof(count), "%u", frames);
	return run(files, (const char *[]){ "sdi-analyze", "--count", count, files->name, NULL });
}

static double read_bare(const struct stream_paths *paths)
{
	static _Alignas(64) char buffer[64 << 10];
	struct rusage before, after;

	getrusage(RUSAGE_SELF, &before);
	for (unsigned int i = 0; i < paths->count; i++) {
		int fd = open(paths->path[i], O_RDONLY | O_CLOEXEC);

		if (fd < 0)
			continue;
		while (read(fd, buffer, sizeof(buffer)) > 0)
			;
		close(fd);
	}
	getrusage(RUSAGE_SELF, &after);
	return used_ms(&after) - used_ms(&before);
}

static struct costs measure(struct files *files, unsigned int rounds)
{
	double frame[MOST_ROUNDS], whole[MOST_ROUNDS], bare[MOST_ROUNDS];
	static struct stream_paths paths;
	char count[16];

	snprintf(count, sizeof(count), "%u", files->frames);
	run(files, (const char *[]){ "sdi-convert", "--format", files->of->format, "--count", count,
				     "pattern:bars", files->name, NULL });
	stream_list_paths(files->name, &paths);
	for (unsigned int i = 0; i < rounds; i++) {
		whole[i] = analyze(files, files->frames);
		frame[i] =
			(whole[i] - analyze(files, FIRST_FRAMES)) / (files->frames - FIRST_FRAMES);
		/* Noise must not make a frame look free. */
		if (frame[i] <= 0)
			frame[i] = whole[i] / files->frames;
		bare[i] = read_bare(&paths) / files->frames;
	}
	for (unsigned int i = 0; i < paths.count; i++)
		unlink(paths.path[i]);
	return (struct costs){ summarize(frame, rounds).median, summarize(whole, rounds).median,
			       summarize(bare, rounds).median };
}

static void report(struct json_object *list, const struct files *files, struct costs costs)
{
	const struct sdi_format *format;
	double real_ms, start_ms = costs.whole - costs.frame * files->frames;
	struct json_object *row;

	must(sdi_format_parse(files->of->format, &format));
	real_ms = format->raster.frame_ticks * 1e3 / SDI_TICKS_PER_SECOND;
	if (!list) {
		printf("| %-28s | %-11s | %15.2f | %-6s | %9.2f | %9.0f |\n", format->name,
		       files->of->label, real_ms / costs.frame,
		       costs.frame <= real_ms ? "met" : "missed", real_ms / costs.read, start_ms);
		return;
	}
	row = json_add_object(list, NULL);
	json_add_text(row, "format", format->name);
	json_add_text(row, "files", files->of->label);
	json_add_real(row, "ms_per_frame", costs.frame, 3);
	json_add_real(row, "vs_real_time", real_ms / costs.frame, 2);
	json_add_bool(row, "on_target", costs.frame <= real_ms);
	json_add_real(row, "read_vs_real_time", real_ms / costs.read, 2);
	json_add_real(row, "start_ms", start_ms, 1);
}

bool bench_files(struct bench *bench)
{
	struct json_object *list = bench->json ? json_add_array(bench->json, "files") : NULL;
	struct files files = { .frames =
				       FIRST_FRAMES + (bench->pool_size / POOL_FOR_A_FRAME ?: 1) };
	char folder[PATH_MAX / 2];

	snprintf(folder, sizeof(folder), "%s/sdi-bench-XXXXXX", getenv("TMPDIR") ?: P_tmpdir);
	if (!mkdtemp(folder))
		exit(cli_fail("cannot create %s: %m", folder));
	if (!list)
		printf("\n| sdi-analyze                  | Files       | Times real time | Target | Bare read | Start, ms |\n"
		       "|------------------------------|-------------|-----------------|--------|-----------|-----------|\n");
	for (size_t i = 0; i < ARRAY_SIZE(cases) && !files.failed; i++) {
		struct costs costs;

		files.of = &cases[i];
		snprintf(files.name, sizeof(files.name), "%s/%s", folder, cases[i].name);
		costs = measure(&files, bench->rounds < MOST_ROUNDS ? bench->rounds : MOST_ROUNDS);
		if (!files.failed)
			report(list, &files, costs);
	}
	rmdir(folder);
	return !files.failed;
}
