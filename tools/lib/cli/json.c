// SPDX-License-Identifier: MIT
/* Building --json results. */
#include <iconv.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <json-c/json_visit.h>

#include "lib/cli/json.h"

/* A container that memory was too short to fill points at itself, for json_text() to find. */
static void mark_incomplete(struct json_object *container)
{
	if (container)
		json_object_set_userdata(container, container, NULL);
}

static bool append(struct json_object *to, const char *key, struct json_object *value)
{
	return to &&
	       !(key ? json_object_object_add(to, key, value) : json_object_array_add(to, value));
}

static struct json_object *add(struct json_object *to, const char *key, struct json_object *value)
{
	if (value && append(to, key, value))
		return value;
	json_object_put(value);
	mark_incomplete(to);
	return NULL;
}

/* Copy @text, with U+FFFD for each byte that @checker cannot convert. */
static void copy_valid(iconv_t checker, const char *text, char *clean)
{
	while (*text) {
		char scratch[256], *in = (char *)text, *out = scratch;
		size_t left = strlen(text), room = sizeof(scratch);

		iconv(checker, &in, &left, &out, &room);
		clean = in > text ? mempcpy(clean, text, in - text) : stpcpy(clean, "\xef\xbf\xbd");
		text = in > text ? in : text + 1;
	}
	*clean = '\0';
}

void json_add_text(struct json_object *to, const char *key, const char *text)
{
	iconv_t checker;
	char *clean;

	if (!text) {
		json_add_null(to, key);
		return;
	}
	/* UTF-16 has exactly the characters that JSON has. */
	checker = iconv_open("UTF-16LE", "UTF-8");
	if ((intptr_t)checker == -1) {
		mark_incomplete(to);
		return;
	}
	clean = malloc(3 * strlen(text) + 1);
	if (clean)
		copy_valid(checker, text, clean);
	add(to, key, clean ? json_object_new_string(clean) : NULL);
	free(clean);
	iconv_close(checker);
}

void json_add_int(struct json_object *to, const char *key, int64_t value)
{
	add(to, key, json_object_new_int64(value));
}

void json_add_uint(struct json_object *to, const char *key, uint64_t value)
{
	add(to, key, json_object_new_uint64(value));
}

void json_add_real(struct json_object *to, const char *key, double value, int decimals)
{
	char text[400];

	if (!isfinite(value)) {
		json_add_null(to, key);
		return;
	}
	snprintf(text, sizeof(text), "%.*f", decimals, value);
	add(to, key, json_object_new_double_s(value, text));
}

void json_add_bool(struct json_object *to, const char *key, bool value)
{
	add(to, key, json_object_new_boolean(value));
}

void json_add_null(struct json_object *to, const char *key)
{
	if (!append(to, key, NULL))
		mark_incomplete(to);
}

struct json_object *json_add_object(struct json_object *to, const char *key)
{
	return add(to, key, json_object_new_object());
}

struct json_object *json_add_array(struct json_object *to, const char *key)
{
	return add(to, key, json_object_new_array());
}

static int find_incomplete(struct json_object *value, int flags, struct json_object *parent,
			   const char *key, size_t *index, void *opaque)
{
	bool incomplete = value && json_object_get_userdata(value) == value;

	(void)flags, (void)parent, (void)key, (void)index, (void)opaque;
	return incomplete ? JSON_C_VISIT_RETURN_ERROR : JSON_C_VISIT_RETURN_CONTINUE;
}

const char *json_text(struct json_object *result)
{
	if (!result || json_c_visit(result, 0, find_incomplete, NULL) < 0)
		return NULL;
	return json_object_to_json_string_ext(result, JSON_C_TO_STRING_NOSLASHESCAPE);
}
