// SPDX-License-Identifier: MIT
/* Building --json results. */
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

/* The length of the well-formed UTF-8 character at @c, or 0. */
static size_t character_length(const unsigned char *c)
{
	static const uint32_t least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	size_t length = *c >= 0xf0 ? 4 : *c >= 0xe0 ? 3 : 2;
	uint32_t code = *c & (0xff >> (length + 1));

	if (*c < 0x80)
		return 1;
	if (*c < 0xc0 || *c > 0xf7)
		return 0;
	for (size_t i = 1; i < length; i++) {
		if ((c[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (c[i] & 0x3f);
	}
	if (code < least[length] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
		return 0;
	return length;
}

void json_add_text(struct json_object *to, const char *key, const char *text)
{
	char *clean, *end;

	if (!text) {
		json_add_null(to, key);
		return;
	}
	clean = malloc(3 * strlen(text) + 1);
	if (!clean) {
		mark_incomplete(to);
		return;
	}
	for (end = clean; *text;) {
		size_t length = character_length((const unsigned char *)text);

		end = length ? mempcpy(end, text, length) : stpcpy(end, "\xef\xbf\xbd");
		text += length ? length : 1;
	}
	*end = '\0';
	add(to, key, json_object_new_string(clean));
	free(clean);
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
