/* SPDX-License-Identifier: MIT */
/*
 * Short ways to build a --json result with json-c. A NULL @key appends to an array. Callers need
 * not check each step, because json_text() fails if memory ran out in any of them.
 */
#ifndef TOOLS_CLI_JSON_H
#define TOOLS_CLI_JSON_H

#include <stdbool.h>
#include <stdint.h>

#include <json-c/json.h>

/* NULL gives null. Bytes that are not UTF-8 become U+FFFD, so the result is always valid JSON. */
void json_add_text(struct json_object *to, const char *key, const char *text);
void json_add_int(struct json_object *to, const char *key, int64_t value);
void json_add_uint(struct json_object *to, const char *key, uint64_t value);
void json_add_real(struct json_object *to, const char *key, double value, int decimals);
void json_add_bool(struct json_object *to, const char *key, bool value);
void json_add_null(struct json_object *to, const char *key);

/* Add an empty object or array, and return it to be filled. */
struct json_object *json_add_object(struct json_object *to, const char *key);
struct json_object *json_add_array(struct json_object *to, const char *key);

/* @result as one line, which it owns. Returns NULL if memory ran out. */
const char *json_text(struct json_object *result);

#endif
