// SPDX-License-Identifier: MIT
/* sdi-analyze: check a stream file, or the live input, against the standards. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analyze.h"
#include "lib/cli/pipe.h"
#include "lib/cli/filename.h"
#include "lib/cli/times.h"

#define DEFAULT_TIMEOUT 10

static struct stream_options file_options = { .keep_partial = true };
static struct live_options live_options = { .timeout = DEFAULT_TIMEOUT };
static struct reference reference;
static struct analysis analysis = { .division = -1 };
static struct snapshot snapshot;
static struct dump_place dump;
static const char *report_name;
static char report_path[PATH_MAX];
static int division = -1;
static uint64_t count;
static bool json, list_faults;

static int print_faults(void)
{
	const char *kind, *help;

	for (unsigned int i = 0; (kind = sdi_fault_kind(i, &help)); i++)
		printf("%-20s %s\n", kind, help);
	return CLI_FINE;
}

static const struct cli_option options[] = {
	CLI_OPTION_DEVICE(&live_options.device),
	CLI_OPTION_FORMAT(&file_options.format),
	CLI_OPTION_DIVISION(&division),
	CLI_OPTION_STREAMS(&live_options.streams),
	CLI_OPTION_COUNT(&count),
	{ "timeout", "TIME", "Stop when the card gives no frame for this long; 10s, or 0 for never",
	  cli_seconds, &live_options.timeout },
	{ "flow", "FLOW", "Which flow of a capture: its number or ADDRESS:PORT; 1,2 for two cables",
	  cli_string, &file_options.flow },
	{ "column", "NAME,...",
	  "Which columns of a logic analyser's .csv hold the words, C before Y", cli_string,
	  &file_options.columns },
	{ "valid", "NAME", "Read only the rows of a .csv in which this column is 1", cli_string,
	  &file_options.valid },
	{ "against", "REF", "List the words that differ from the stream file REF", cli_string,
	  &reference.name },
	{ "ignore", "LIST", "What --against leaves out: start-crc, hanc, vanc", parse_ignore,
	  &reference.ignored },
	{ "dump", "PLACE", "Print a line's words: 42, stream=3,frame=1,line=42 or cable=1,line=42",
	  parse_dump, &dump },
	{ "report", "FILE.html", "Write a page with the picture, the rasters and the findings",
	  cli_string, &report_name },
	{ "all", NULL, "Also print every finding as it is found", cli_flag, &analysis.print_all },
	{ "faults", NULL, "List the faults that sdi-convert and sdi-play can make", cli_flag,
	  &list_faults },
	CLI_OPTION_JSON(&json),
	CLI_OPTIONS_END,
};

static const struct cli_command command = {
	.usage = "[OPTION]... [IN]",
	.summary =
		"Check a stream file, or with no IN the card's input, against the standards.\n"
		"IN is .sdi, .u16, .hex, .bits, .csv, .pcap, .pcapng or -; %d in its name is the cable's number.\n"
		"The exit status is 1 if there are errors; warnings leave it 0.",
	.options = options,
	.examples = "  sdi-analyze capture.pcap\n"
		    "  sdi-analyze --against golden%d.hex simulated%d.hex\n"
		    "  sdi-analyze --dump stream=3,frame=1,line=42 clip.sdi\n"
		    "  sdi-analyze --count 300 --report input.html\n",
};

static bool stands_for(const char *name, const struct stat *file)
{
	static struct stream_paths paths;
	struct stat other;

	if (!name)
		return false;
	stream_list_input_paths(name, &paths);
	for (unsigned int i = 0; i < (paths.count ?: 1); i++)
		if (!(paths.count ? stat(paths.path[i], &other) : fstat(STDIN_FILENO, &other)) &&
		    other.st_dev == file->st_dev && other.st_ino == file->st_ino)
			return true;
	return false;
}

/* Refuse now what would fail, or do harm, after a long run. */
static int check_report_path(const char *input)
{
	struct stat status;
	bool exists;
	FILE *file;

	/* There is one page, so a number in its name would have nothing to count. */
	if (name_is_numbered(report_name))
		snprintf(report_path, sizeof(report_path), "%s", report_name);
	else if (name_expand(report_name, 0, report_path))
		return cli_fail_tool();
	exists = !stat(report_path, &status);
	if (exists && S_ISREG(status.st_mode) &&
	    (stands_for(input, &status) || stands_for(reference.name, &status) ||
	     stream_is_input(report_path)))
		return cli_fail(
			"--report would overwrite the input or stream file %s; name a .html file",
			report_path);
	if (exists && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode))
		return 0;
	file = fopen(report_path, "ae");
	if (!file)
		return cli_fail("cannot create %s: %s", report_path, strerror(errno));
	fclose(file);
	if (!exists)
		unlink(report_path);
	return 0;
}

/* The page is written in one piece, so that a stop need not wait for each block of a stalled pipe. */
static int write_report(void)
{
	char *page = NULL;
	size_t size = 0;
	FILE *memory = open_memstream(&page, &size);
	int fd, err;

	if (!memory)
		return cli_fail("out of memory");
	put_page(memory, &analysis, &snapshot);
	err = ferror(memory);
	if (fclose(memory) || err) {
		free(page);
		return cli_fail("out of memory");
	}
	fd = open(report_path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
	err = fd < 0 ? -errno : pipe_write(fd, page, size, NULL);
	if (fd >= 0 && close(fd) && !err)
		err = -errno;
	free(page);
	return err ? cli_fail("cannot write %s: %s", report_path, strerror(-err)) : 0;
}

/* For showing a picture: as the user or the file says, else as it looks. */
static enum sdi_division shown_division(const struct stream_frame *frame)
{
	int looks = frame->division_known ? -1 : sdi_checker_division(analysis.checker);

	return looks < 0 ? frame->info.division : (enum sdi_division)looks;
}

/* A read that a stop has interrupted is no failure of its own. */
static int fail_reading(void)
{
	analysis.interrupted = cli_stopping();
	return analysis.interrupted ? 0 : cli_fail_tool();
}

static int take_frame(struct stream_frame *frame, struct json_object *result)
{
	int err;

	if (division >= 0) {
		frame->info.division = division;
		frame->division_known = true;
	}
	err = analysis_check(&analysis, frame);
	if (err)
		return err;
	frame->info.division = shown_division(frame);
	if (reference.reader)
		err = compare_frame(&reference, &analysis, frame);
	if (err)
		return fail_reading();
	if (dump.line && (uint64_t)dump.frame + 1 == analysis.checked)
		err = dump_line(&dump, frame, result);
	if (!err && report_name)
		err = snapshot_offer(&snapshot, &analysis, frame, frame->info.division);
	cli_progress("%" PRIu64 " frames, %" PRIu64 " errors, %" PRIu64 " warnings",
		     analysis.checked, analysis.errors, analysis.warnings);
	return err;
}

/* A live input with no --count and no reference has no end but Ctrl-C or the timeout. */
static bool has_end(const struct live *live)
{
	return !live || count || (reference.reader && !reference.ended);
}

static int take_frames(struct stream_reader *reader, struct live *live, struct json_object *result)
{
	struct stream_frame frame;
	int ret = 1;

	while (!analysis.interrupted && (!count || analysis.pictures < count)) {
		if (cli_stopping())
			ret = 0;
		else
			ret = reader ? stream_read(reader, &frame) : live_read(live, &frame);
		if (ret <= 0)
			break;
		if (take_frame(&frame, result))
			return CLI_UNABLE;
		/* With nobody reading the findings, going on is pointless. */
		if (analysis.print_all && !cli_flush() && !cli_stopping())
			return cli_finish(CLI_FAULT);
	}
	if (ret > 0)
		return 0;
	/* Ctrl-C also ends whatever writes to our pipe, so then the input's end proves nothing. */
	if (cli_stopping()) {
		analysis.interrupted = has_end(live);
		return 0;
	}
	if (ret < 0)
		return reader ? cli_fail_tool() : CLI_UNABLE;
	if (!analysis.checked)
		return 0;
	if (live) {
		cli_note("stopping: no frame came for %g s", live_options.timeout);
		analysis.timed_out = count != 0;
	}
	return reference.reader && compare_end(&reference, &analysis) ? fail_reading() : 0;
}

static int conclude(struct json_object *result)
{
	if (!analysis.checked) {
		if (cli_stopping())
			return cli_fail("stopped before any frame came");
		cli_note("no signal%s%s on %s within %g s", live_options.format ? " of " : "",
			 live_options.format ? sdi_format_name(live_options.format) : "",
			 analysis.name, live_options.timeout);
		return CLI_FAULT;
	}
	if (dump.line && (uint64_t)dump.frame >= analysis.checked && !analysis.interrupted)
		return cli_fail("--dump: the last frame is %" PRIu64 ", counted from 0",
				analysis.checked - 1);
	if (report_name && write_report())
		return CLI_UNABLE;
	if (result) {
		add_result(result, &analysis);
		cli_print_json(stdout, json_object_get(result));
	} else {
		print_report(&analysis);
	}
	if (analysis.interrupted)
		cli_note("interrupted before the end of the check");
	return analysis_status(&analysis);
}

static int analyse(const char *input)
{
	struct stream_options reference_options = file_options;
	struct json_object *result = json ? json_object_new_object() : NULL;
	struct stream_reader *reader = NULL;
	struct live *live = NULL;
	int status;

	reference_options.flow = NULL;
	if ((input && stream_reader_open(input, &file_options, &reader)) ||
	    (reference.name &&
	     stream_reader_open(reference.name, &reference_options, &reference.reader)) ||
	    (reader && reference.reader && stream_readers_agree(reader, reference.reader)))
		status = cli_stopping() ? cli_fail("stopped before any frame came") :
					  cli_fail_tool();
	else
		status = input ? 0 : live_open(&live_options, &live);
	if (!status) {
		analysis.name = input ?: live_name(live);
		status = take_frames(reader, live, result);
	}
	cli_progress_end();
	analysis_end(&analysis);
	analysis.file_damage = (reader ? stream_reader_damage(reader) : 0) +
			       (reference.reader ? stream_reader_damage(reference.reader) : 0);
	status = status ?: conclude(result);
	json_object_put(result);
	snapshot_free(&snapshot);
	live_close(live);
	stream_reader_close(reference.reader);
	stream_reader_close(reader);
	return status;
}

int main(int argc, char **argv)
{
	const char *input;
	int first;

	cli_init("sdi-analyze");
	first = cli_parse(&command, argc, argv);
	if (first < 0)
		return cli_usage(&command, first);
	if (list_faults)
		return cli_finish(print_faults());
	input = argv[first];
	if (argc - first > 1)
		return cli_fail(
			"give one input; for a file of each cable, put %%d in its name, as in out%%d.u16");
	if (input && (live_options.device || live_options.streams))
		return cli_fail("--device and --streams are for the card's input, not for a file");
	if ((input && cli_is_pattern(input)) || (reference.name && cli_is_pattern(reference.name)))
		return cli_fail("a pattern is not a stream file; sdi-convert makes one from it");
	if (!input && file_options.flow)
		return cli_fail("--flow is for packet captures, not for the card's input");
	if (!input && !reference.name && (file_options.columns || file_options.valid))
		return cli_fail(
			"--column and --valid are for a .csv file, not for the card's input");
	if (reference.ignored && !reference.name)
		return cli_fail("--ignore says what --against leaves out; give a reference too");
	if (json && analysis.print_all)
		return cli_fail("--all is for the text report; --json lists the findings anyway");
	if (report_name && check_report_path(input))
		return CLI_UNABLE;
	file_options.note = cli_note_line;
	file_options.compared = reference.name;
	live_options.format = file_options.format;
	live_options.division = division < 0 ? SDI_DIVISION_2SI : division;
	cli_catch_signals(cli_note_line, _exit);
	return cli_finish(analyse(input));
}
