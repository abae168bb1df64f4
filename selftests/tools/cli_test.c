// SPDX-License-Identifier: GPL-2.0-only
/* What the commands share: name templates, text input, durations and option parsing. */
#include "kselftest_harness.h"

#include <fcntl.h>
#include <sys/stat.h>

#include "lib/cli/duration.h"
#include "lib/cli/filename.h"
#include "lib/cli/text.h"
#include "lib/cli/times.h"

TEST(templates)
{
	static const struct {
		const char *name, *path;
		bool numbered;
	} rows[] = {
		{ "p%d.dpx", "p7.dpx", true },	   { "p%3d.dpx", "p007.dpx", true },
		{ "s%03d.u16", "s007.u16", true }, { "%010d", "0000000007", true },
		{ "%02d/%d", "07/7", true },	   { "100%%done/%d", "100%done/7", true },
		{ "%%%d%%", "%7%", true },	   { "100%%done", "100%done", false },
		{ "%%%%", "%%", false },	   { "50% %s %n%", "50% %s %n%", false },
		{ "my%20day", "my%20day", false }, { "caf\xc3\xa9\xff", "caf\xc3\xa9\xff", false },
	};
	char path[PATH_MAX], name[PATH_MAX];

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		ASSERT_EQ(0, name_expand(rows[i].name, 7, path));
		EXPECT_STREQ(rows[i].path, path);
		EXPECT_EQ(rows[i].numbered, name_is_numbered(rows[i].name));

		ASSERT_EQ(0, name_escape(rows[i].name, name));
		ASSERT_EQ(0, name_expand(name, 7, path));
		EXPECT_STREQ(rows[i].name, path);
	}
}

TEST(longest_names)
{
	char name[PATH_MAX] = "", path[PATH_MAX];

	memset(name, 'a', PATH_MAX - 3);
	strcat(name, "%d");
	EXPECT_EQ(0, name_expand(name, 99, path));
	EXPECT_EQ(PATH_MAX - 1, strlen(path));
	EXPECT_EQ(-ENAMETOOLONG, name_expand(name, 100, path));
	EXPECT_EQ(-ENAMETOOLONG, name_escape(name, path));
}

TEST(files_of_a_template)
{
	static const char *const files[] = { "[%]0091.x", "[%]0121.x", "[%]51.x", "[%]0992.x",
					     "a%d" };
	char folder[] = "/tmp/sdi-test-XXXXXX", name[PATH_MAX];
	int64_t range[2];

	ASSERT_TRUE(mkdtemp(folder) && !chdir(folder));
	for (size_t i = 0; i < ARRAY_SIZE(files); i++)
		close(creat(files[i], 0600));

	name_range("[%%]%3d1.x", range);
	EXPECT_EQ(9, range[0]);
	EXPECT_EQ(12, range[1]);
	name_range("b%d", range);
	EXPECT_EQ(-1, range[0]);
	EXPECT_EQ(0, name_of_input("a%d", name));
	EXPECT_STREQ("a%%d", name);
	EXPECT_EQ(0, name_of_input("b%d", name));
	EXPECT_STREQ("b%d", name);

	for (size_t i = 0; i < ARRAY_SIZE(files); i++)
		unlink(files[i]);
	EXPECT_EQ(0, rmdir(folder));
}

/* @text gets all that could be read, and has room for @room bytes and a NUL. */
static int decode(const char *bytes, size_t size, char *text, size_t room)
{
	FILE *raw = fmemopen((void *)bytes, size, "r"), *file = text_open(raw);
	int err;

	text[fread(text, 1, room, file)] = '\0';
	err = ferror(file) ? text_fail("list") : 0;
	fclose(file);
	fclose(raw);
	return err;
}

#define BYTES(text) text, sizeof(text) - 1
#define CLAPPER "\xf0\x9f\x8e\xac" /* U+1F3AC, which UTF-16 writes as D83C DFAC */

TEST(encodings)
{
	static const struct {
		const char *bytes;
		size_t size;
		const char *text;
		int result;
	} rows[] = {
		{ BYTES("x" CLAPPER), "x" CLAPPER, 0 },
		{ BYTES("\xef\xbb\xbfx" CLAPPER), "x" CLAPPER, 0 },
		{ BYTES("\xff\xfex\0\x3c\xd8\xac\xdf"), "x" CLAPPER, 0 },
		{ BYTES("\xfe\xff\0x\xd8\x3c\xdf\xac"), "x" CLAPPER, 0 },
		{ BYTES("x\0\x3c\xd8\xac\xdf"), "x" CLAPPER, 0 },
		{ BYTES("\0x\xd8\x3c\xdf\xac"), "x" CLAPPER, 0 },
		{ BYTES("\xff\xfe"), "", 0 },
		{ BYTES("x"), "x", 0 },
		{ BYTES("caf\xe9.mov"), "caf", -EILSEQ },
		{ BYTES("x\xc3"), "x", -EILSEQ },
		{ BYTES("\xff\xfex\0y"), "x", -EILSEQ },
		{ BYTES("\xff\xfex\0\x3c\xd8y\0"), "x", -EILSEQ },
	};
	char text[16];

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		EXPECT_EQ(rows[i].result,
			  decode(rows[i].bytes, rows[i].size, text, sizeof(text) - 1));
		EXPECT_STREQ(rows[i].text, text);
	}
	EXPECT_STREQ("list is not UTF-8 or UTF-16 text: save it as UTF-8", tool_error());
}

TEST(characters_across_the_ends_of_buffers)
{
	static char utf8[100001], utf16[120000], text[100002];

	for (size_t i = 0; i < 20000; i++) {
		memcpy(utf8 + 5 * i, BYTES("x" CLAPPER));
		memcpy(utf16 + 6 * i, BYTES("x\0\x3c\xd8\xac\xdf"));
	}
	EXPECT_EQ(0, decode(utf8, strlen(utf8), text, sizeof(text) - 1));
	EXPECT_EQ(0, strcmp(utf8, text));
	EXPECT_EQ(0, decode(utf16, sizeof(utf16), text, sizeof(text) - 1));
	EXPECT_EQ(0, strcmp(utf8, text));
}

TEST(durations)
{
	static const char *const bad[] = { "0x10", "1.2.3", "inf", " 2", "1:2:3:4", "1:2:", "-2s" };

	EXPECT_TRUE(duration_seconds("7d") == 7 * 86400);
	EXPECT_TRUE(duration_seconds("100:00:00") == 360000);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		EXPECT_TRUE(duration_seconds(bad[i]) < 0);
}

TEST(parsing_returns_and_does_not_exit)
{
	struct duration hold;
	double timeout = 0;
	const struct cli_option options[] = {
		{ "hold", "TIME", "", cli_duration, &hold },
		{ "timeout", "TIME", "", cli_seconds, &timeout },
		CLI_OPTIONS_END,
	};
	const struct cli_command command = { .options = options };

	EXPECT_EQ(3, cli_parse(&command, 4,
			       (char *[]){ "x", "--hold=5f", "--timeout=2m", "in", NULL }));
	EXPECT_EQ(5, hold.pictures);
	EXPECT_TRUE(timeout == 120);
	EXPECT_EQ(CLI_PARSE_HELP, cli_parse(&command, 2, (char *[]){ "x", "-h", NULL }));
	EXPECT_EQ(CLI_PARSE_UNKNOWN, cli_parse(&command, 2, (char *[]){ "x", "--no", NULL }));
	EXPECT_EQ(-EINVAL, cli_parse(&command, 2, (char *[]){ "x", "--hold=0", NULL }));
	EXPECT_NE(NULL, strstr(tool_error(), "--hold '0': give a time"));
}

TEST_HARNESS_MAIN
