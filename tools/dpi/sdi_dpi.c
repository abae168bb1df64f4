// SPDX-License-Identifier: MIT
/*
 * The C side of sdi_pkg.sv. Simulators compile it as C or as C++, so it is valid as both. It uses
 * only the DPI types that are plain C, and so needs no header of the simulator's.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <sdi/sdi.h>

#ifdef __cplusplus
extern "C" {
#endif

const char *sdi_dpi_error(void);
void *sdi_dpi_checker_new(const char *format, int cable, int flags);
void sdi_dpi_checker_free(void *handle);
int sdi_dpi_check(void *handle, int word);
int sdi_dpi_check_end(void *handle);
int sdi_dpi_next_finding(void *handle, const char **kind, const char **message, int *is_error,
			 long long *frame, int *stream, int *line, int *word, int *cable_word);
void sdi_dpi_status(void *handle, long long *lines, long long *crcs, long long *errors,
		    long long *warnings);
void *sdi_dpi_generator_new(const char *format, int cable, int flags, const char *pattern,
			    int first_line, int audio_channels, long long seed);
void sdi_dpi_generator_free(void *handle);
int sdi_dpi_add_fault(void *handle, const char *text);
int sdi_dpi_generate(void *handle);

#ifdef __cplusplus
}
#endif

/* As in sdi_pkg.sv. */
#define DATA_STREAMS 1
#define SYNC_BITS 2
#define SQUARE 4

struct checker {
	struct sdi_wire_checker *words;
	struct sdi_findings findings;
	size_t next; /* the first finding that the bench has not taken */
};

static __thread char error_text[512];

const char *sdi_dpi_error(void)
{
	return error_text;
}

static int fail(const char *why)
{
	snprintf(error_text, sizeof(error_text), "%s", why);
	return -1;
}

/* Keep libsdi's explanation of a negative @result. */
static int explained(int result)
{
	return result < 0 ? fail(sdi_last_error()) : result;
}

static int describe_cable(struct sdi_wire_cable *cable, const char *format, int number, int flags)
{
	if (number < 1)
		return fail("cables count from 1");
	if (flags & ~(DATA_STREAMS | SYNC_BITS | SQUARE))
		return fail("the flags are SDI_DATA_STREAMS, SDI_SYNC_BITS and SDI_SQUARE");
	cable->number = number;
	cable->order = flags & DATA_STREAMS ? SDI_WIRE_DATA_STREAMS : SDI_WIRE_MULTIPLEXED;
	cable->division = flags & SQUARE ? SDI_DIVISION_SQUARE : SDI_DIVISION_2SI;
	cable->sync_bits = !!(flags & SYNC_BITS);
	return explained(sdi_format_parse(format, &cable->format));
}

void *sdi_dpi_checker_new(const char *format, int cable, int flags)
{
	struct checker *checker = (struct checker *)calloc(1, sizeof(*checker));
	struct sdi_wire_checker_config config;

	if (!checker) {
		fail("out of memory");
		return NULL;
	}
	memset(&config, 0, sizeof(config));
	config.report = sdi_findings_add;
	config.opaque = &checker->findings;
	if (describe_cable(&config.cable, format, cable, flags) ||
	    explained(sdi_wire_checker_new(&config, &checker->words))) {
		free(checker);
		return NULL;
	}
	return checker;
}

void sdi_dpi_checker_free(void *handle)
{
	struct checker *checker = (struct checker *)handle;

	if (!checker)
		return;
	sdi_wire_checker_free(checker->words);
	sdi_findings_free(&checker->findings);
	free(checker);
}

static int checked(const struct checker *checker, int result)
{
	return checker->findings.lost ? fail("out of memory for findings") : explained(result);
}

int sdi_dpi_check(void *handle, int word)
{
	struct checker *checker = (struct checker *)handle;
	uint16_t value = (uint16_t)word;

	return checked(checker, sdi_wire_check(checker->words, &value, 1));
}

int sdi_dpi_check_end(void *handle)
{
	struct checker *checker = (struct checker *)handle;

	return checked(checker, sdi_wire_check_end(checker->words));
}

/* A simulator copies every output, so they are all set even if there is no finding. */
int sdi_dpi_next_finding(void *handle, const char **kind, const char **message, int *is_error,
			 long long *frame, int *stream, int *line, int *word, int *cable_word)
{
	struct checker *checker = (struct checker *)handle;
	const struct sdi_finding *finding;

	if (checker->next == checker->findings.count) {
		checker->next = checker->findings.count = 0;
		*kind = *message = "";
		*is_error = 0;
		*frame = *stream = *line = *word = *cable_word = SDI_NOWHERE;
		return 0;
	}
	finding = &checker->findings.items[checker->next++];
	*kind = finding->kind;
	*message = finding->message;
	*is_error = finding->severity == SDI_SEVERITY_ERROR;
	*frame = finding->frame;
	*stream = finding->stream;
	*line = finding->line;
	*word = finding->word;
	*cable_word = finding->cable_word;
	return 1;
}

void sdi_dpi_status(void *handle, long long *lines, long long *crcs, long long *errors,
		    long long *warnings)
{
	struct sdi_wire_status status;

	sdi_wire_checker_get_status(((struct checker *)handle)->words, &status);
	*lines = (long long)status.lines;
	*crcs = (long long)status.crcs;
	*errors = (long long)status.errors;
	*warnings = (long long)status.warnings;
}

static int find_pattern(const char *name, enum sdi_pattern *pattern)
{
	const char *known;

	snprintf(error_text, sizeof(error_text), "there is no pattern '%.32s'; there are", name);
	for (int i = 0; (known = sdi_pattern_name((enum sdi_pattern)i)); i++) {
		size_t used = strlen(error_text);

		*pattern = (enum sdi_pattern)i;
		if (!strcasecmp(name, known))
			return 0;
		snprintf(error_text + used, sizeof(error_text) - used, "%s %s", i ? "," : "",
			 known);
	}
	return -1;
}

void *sdi_dpi_generator_new(const char *format, int cable, int flags, const char *pattern,
			    int first_line, int audio_channels, long long seed)
{
	struct sdi_wire_generator *generator = NULL;
	struct sdi_wire_generator_config config;

	memset(&config, 0, sizeof(config));
	config.first_line = first_line;
	config.audio_channels = audio_channels;
	config.seed = seed;
	if (!describe_cable(&config.cable, format, cable, flags) &&
	    !find_pattern(pattern, &config.pattern))
		explained(sdi_wire_generator_new(&config, &generator));
	return generator;
}

void sdi_dpi_generator_free(void *handle)
{
	sdi_wire_generator_free((struct sdi_wire_generator *)handle);
}

int sdi_dpi_add_fault(void *handle, const char *text)
{
	struct sdi_fault fault;

	if (explained(sdi_fault_parse(text, &fault)))
		return -1;
	return explained(sdi_wire_generator_add_fault((struct sdi_wire_generator *)handle, &fault));
}

int sdi_dpi_generate(void *handle)
{
	uint16_t word;

	if (explained(sdi_wire_generate((struct sdi_wire_generator *)handle, &word, 1)))
		return -1;
	return word;
}
