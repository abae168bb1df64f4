// SPDX-License-Identifier: MIT
/* Telling a stream file's kind from its name or its first bytes. */
#include <endian.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/cli/filename.h"
#include "lib/streamfile/kind.h"

const struct stream_kind stream_kind_sdi = { .name = "sdi" };

static const struct stream_kind *const kinds[] = {
	&stream_kind_sdi,  &stream_kind_u16,	&stream_kind_hex, &stream_kind_bits,
	&stream_kind_pcap, &stream_kind_pcapng, &stream_kind_csv, NULL,
};

const struct stream_kind *stream_kind_by_name(const char *name, const char **path)
{
	const char *dot = strrchr(name, '.');
	const struct stream_kind *found = NULL;

	*path = name;
	for (const struct stream_kind *const *kind = kinds; *kind; kind++) {
		size_t length = strlen((*kind)->name);

		if (!strncasecmp(name, (*kind)->name, length) && name[length] == ':') {
			*path = name + length + 1;
			return *kind;
		}
		if (dot && !strcasecmp(dot + 1, (*kind)->name))
			found = *kind;
	}
	return found;
}

bool stream_is_output(const char *name)
{
	const char *path;

	return stream_kind_by_name(name, &path);
}

bool stream_holds_excerpts(const char *name)
{
	const char *path;
	const struct stream_kind *kind = stream_kind_by_name(name, &path);

	return kind && kind->open_sink;
}

bool stream_is_pipe(const char *name)
{
	const char *path;

	stream_kind_by_name(name, &path);
	return name_is_pipe(path);
}

void stream_list_paths(const char *name, struct stream_paths *paths)
{
	const char *pattern;
	unsigned int most;

	stream_kind_by_name(name, &pattern);
	most = name_is_numbered(pattern) ? SDI_MAX_STREAMS : strcmp(pattern, "-") != 0;
	for (paths->count = 0; paths->count < most; paths->count++)
		if (name_expand(pattern, paths->count + 1, paths->path[paths->count]))
			break;
}

void stream_list_input_paths(const char *name, struct stream_paths *paths)
{
	const char *path;

	stream_list_paths(name, paths);
	stream_kind_by_name(name, &path);
	if (paths->count && !access(path, F_OK)) {
		snprintf(paths->path[0], PATH_MAX, "%s", path);
		paths->count = 1;
	}
}

int word_source_open(const struct stream_kind *kind, struct stream_input *input,
		     struct word_source **source)
{
	*source = calloc(1, kind->source_size);
	if (!*source)
		return tool_fail_memory();
	(*source)->input = input;
	return kind->open_source(*source);
}

void word_source_close(struct word_source *source)
{
	if (source && source->close)
		source->close(source);
	free(source);
}

/* Raw pictures can hold 3FF 3FF 000 000 000 000 too, so this asks for a line number as well. */
static bool has_line_start(const uint16_t *words, ssize_t count)
{
	for (size_t planes = 1; planes <= SDI_MAX_CABLE_PLANES; planes *= 2) {
		struct sdi_multiplex all = sdi_aligned_multiplex(planes);

		for (const uint16_t *at = words; at + SDI_WORD_CRC * planes <= words + count; at++)
			if (sdi_is_trs(at, all, SDI_TRS_EAV) && at[6 * planes] == at[7 * planes] &&
			    !(at[6 * planes] & 3) && sdi_line_number_at(at, all) > 0 &&
			    (at[10 * planes] & 0x3c3) == 0x200)
				return true;
	}
	return false;
}

static bool head_reads_as(const struct stream_input *input, const struct stream_kind *kind)
{
	static const struct stream_options quiet;
	struct stream_input head = *input;
	uint16_t *words = malloc(STREAM_HEAD_SIZE * sizeof(*words));
	struct word_source *source = NULL;
	ssize_t count = 0, got = 1;
	bool found;

	head.options = &quiet;
	head.file = fmemopen(input->head, input->head_size, "r");
	if (!words || !head.file || word_source_open(kind, &head, &source))
		got = 0;
	while (got > 0 && count + SDI_MAX_LINE_WORDS <= STREAM_HEAD_SIZE) {
		got = source->read(source, words + count, SDI_MAX_LINE_WORDS);
		count += got > 0 ? got : 0;
	}
	found = has_line_start(words, count);
	word_source_close(source);
	if (head.file)
		fclose(head.file);
	free(words);
	return found;
}

/* In either byte order: microsecond and nanosecond pcap, and pcapng. */
static bool is_capture(const uint8_t *head)
{
	static const uint32_t magics[] = { 0xa1b2c3d4, 0xa1b23c4d, 0xa1b2cd34, 0x0a0d0d0a };
	uint32_t first, order;

	memcpy(&first, head, sizeof(first));
	memcpy(&order, head + 8, sizeof(order));
	/* pcapng's first word is also two blank lines of text. */
	if (first == magics[3])
		return le32toh(order) == 0x1a2b3c4d || be32toh(order) == 0x1a2b3c4d;
	for (unsigned int i = 0; i < 3; i++)
		if (le32toh(first) == magics[i] || be32toh(first) == magics[i])
			return true;
	return false;
}

/* Reading binary data as damaged text is slow, and control characters soon give it away. */
static bool may_be_text(const struct stream_input *input)
{
	bool has_utf16_mark = input->head[0] + input->head[1] == 0xff + 0xfe;

	for (size_t i = 0; !has_utf16_mark && i < input->head_size && i < 1024; i++)
		if (input->head[i] && input->head[i] < '\t')
			return false;
	return true;
}

const struct stream_kind *stream_kind_by_content(const struct stream_input *input)
{
	if (input->head_size < 12)
		return NULL;
	if (!memcmp(input->head, SDI_FILE_MAGIC, SDI_FILE_MAGIC_SIZE))
		return &stream_kind_sdi;
	if (is_capture(input->head))
		return &stream_kind_pcap;
	if (stream_looks_like_csv(input))
		return &stream_kind_csv;
	if (head_reads_as(input, &stream_kind_u16))
		return &stream_kind_u16;
	if (may_be_text(input) && head_reads_as(input, &stream_kind_hex))
		return &stream_kind_hex;
	return head_reads_as(input, &stream_kind_bits) ? &stream_kind_bits : NULL;
}

bool stream_is_input(const char *name)
{
	struct stream_input input = { 0 };
	const char *pattern;
	char template[PATH_MAX], path[PATH_MAX];
	struct stat status;
	bool found = false;

	if (stream_kind_by_name(name, &pattern))
		return true;
	if (name_of_input(pattern, template) || name_expand(template, 1, path) ||
	    !strcmp(path, "-"))
		return false;
	if (!stat(path, &status) && S_ISREG(status.st_mode) && !stream_input_open(&input, path))
		found = stream_kind_by_content(&input);
	stream_input_close(&input);
	return found;
}
