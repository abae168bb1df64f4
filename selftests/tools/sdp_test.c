// SPDX-License-Identifier: GPL-2.0-only
/* The session descriptions that sdi-net writes and reads. */
#include <netdb.h>

#include "kselftest_harness.h"

#include "lib/cli/error.h"
#include "sdi-net/sdp.h"

#define HEAD "v=0\no=- 1 1 IN IP4 192.0.2.1\ns=x\nt=0 0\n"
#define MEDIA "m=video 5000 RTP/AVP 98\na=rtpmap:98 SMPTE2022-6/27000000\n"
#define FLOW MEDIA "c=IN IP4 233.252.0.1/8\n"

static int read_bytes(const char *text, size_t size, struct sdp_flow *flow)
{
	FILE *file = fmemopen((void *)text, size, "r");
	int err = sdp_read(file, "a.sdp", flow);

	fclose(file);
	return err;
}

static int read_text(const char *text, struct sdp_flow *flow)
{
	return read_bytes(text, strlen(text), flow);
}

static const char *show(const struct sockaddr_storage *address)
{
	char host[64], port[8];
	static char text[80];

	if (getnameinfo((const struct sockaddr *)address, sizeof(*address), host, sizeof(host),
			port, sizeof(port), NI_NUMERICHOST | NI_NUMERICSERV))
		return "none";
	snprintf(text, sizeof(text), "%s %s", host, port);
	return text;
}

TEST(reads_and_writes_two_paths)
{
	static const char want[] = "v=0\r\n"
				   "o=- 42 42 IN IP4 192.0.2.1\r\n"
				   "s=one  line\r\n"
				   "t=0 0\r\n"
				   "a=group:DUP primary secondary\r\n"
				   "m=video 5000 RTP/AVP 98\r\n"
				   "c=IN IP4 233.252.0.1/32\r\n"
				   "a=source-filter: incl IN IP4 233.252.0.1 192.0.2.1\r\n"
				   "a=rtpmap:98 SMPTE2022-6/27000000\r\n"
				   "a=ts-refclk:local\r\n"
				   "a=mediaclk:direct=0\r\n"
				   "a=mid:primary\r\n"
				   "m=video 5002 RTP/AVP 98\r\n"
				   "c=IN IP6 ff3e::db8:0:1\r\n"
				   "a=source-filter: incl IN IP6 ff3e::db8:0:1 2001:db8::1\r\n"
				   "a=rtpmap:98 SMPTE2022-6/27000000\r\n"
				   "a=ts-refclk:local\r\n"
				   "a=mediaclk:direct=0\r\n"
				   "a=mid:secondary\r\n";
	char got[sizeof(want) + 100] = "";
	FILE *file = fmemopen(got, sizeof(got), "w");
	struct sdp_flow flow;

	ASSERT_EQ(0, read_text(want, &flow));
	EXPECT_STREQ("233.252.0.1 5000", show(&flow.path[0].destination));
	EXPECT_STREQ("ff3e::db8:0:1 5002", show(&flow.path[1].destination));
	EXPECT_STREQ("2001:db8::1 0", show(&flow.path[1].source));
	sdp_write(file, &flow, "one\r\nline", 42);
	fclose(file);
	EXPECT_STREQ(want, got);
}

TEST(reads_the_variants_of_other_senders)
{
	static const char text[] = "\xef\xbb\xbf" HEAD "c=IN IP4 233.252.0.9/64/1\n"
				   "a=group:DUP b a\n"
				   "a=source-filter:incl IN IP4 233.252.0.9 192.0.2.9\n"
				   "a=source-filter: incl IN IP4 233.252.0.2 192.0.2.2\n"
				   "m=audio 4000 RTP/AVP 97\na=rtpmap:97 L24/48000/2\n"
				   "m=video 20000/1 RTP/AVP 99 96\na=mid:a \n"
				   "a=rtpmap:99 SMPTE2022-5-FEC/27000000\n"
				   "a=rtpmap:96 smpte2022-6/27000000\na=fmtp:96 TP=2110TPN;\n\n"
				   "m=video  20002 RTP/AVP 96\nc=IN IP4 233.252.0.2/64\n"
				   "a=rtpmap:96 SMPTE2022-6/27000000\na=mid:b";
	const char *plain = HEAD MEDIA "c=IN IP4 192.0.2.7\n";
	char wide[400] = "\xff\xfe";
	struct sdp_flow flow;

	ASSERT_EQ(0, read_text(text, &flow));
	EXPECT_EQ(2, flow.paths);
	EXPECT_EQ(96, flow.payload_type);
	EXPECT_STREQ("233.252.0.2 20002", show(&flow.path[0].destination));
	EXPECT_STREQ("192.0.2.2 0", show(&flow.path[0].source));
	EXPECT_STREQ("233.252.0.9 20000", show(&flow.path[1].destination));
	EXPECT_STREQ("192.0.2.9 0", show(&flow.path[1].source));
	EXPECT_EQ(64, flow.path[1].ttl);

	for (size_t i = 0; plain[i]; i++)
		wide[2 + 2 * i] = plain[i];
	ASSERT_EQ(0, read_bytes(wide, 2 + 2 * strlen(plain), &flow));
	EXPECT_EQ(1, flow.paths);
	EXPECT_STREQ("192.0.2.7 5000", show(&flow.path[0].destination));
	EXPECT_EQ(AF_UNSPEC, flow.path[0].source.ss_family);
}

TEST(names_what_is_wrong)
{
	static const char *const cases[][2] = {
		{ "hello\n", "does not start with v=0" },
		{ HEAD "s=\xe9\n", "save it as UTF-8" },
		{ HEAD, "no m= line" },
		{ HEAD "m=video 5000 RTP/AVP 96\na=rtpmap:96 raw/90000\n", "describes raw/90000" },
		{ HEAD MEDIA, "no c= line" },
		{ HEAD MEDIA "c=IN IP4 gateway.example\n", "'gateway.example' in its c= line" },
		{ HEAD MEDIA "c=IN IP4 233.252.0.1/256\n", "TTL" },
		{ HEAD "m=video 65536 RTP/AVP 98\na=rtpmap:98 SMPTE2022-6/27000000\n", "port" },
		{ HEAD "m=video 5000 RTP/SAVP 98\na=rtpmap:98 SMPTE2022-6/27000000\n", "RTP/SAVP" },
		{ HEAD FLOW FLOW, "it has 2 ST 2022-6 flows" },
		{ HEAD "a=group:DUP a b\n" FLOW "a=mid:a\n" FLOW, "names 'b'" },
		{ HEAD "a=group:DUP a\n" FLOW FLOW, "two paths" },
		{ HEAD FLOW "a=source-filter: excl IN IP4 * 192.0.2.1\n", "only 'incl'" },
		{ HEAD FLOW "a=source-filter: incl IN IP4 * 192.0.2.1 192.0.2.2\n", "several" },
		{ HEAD FLOW "a=source-filter: incl IN * * 2001:db8::1\n", "family" },
	};
	static char large[SDP_MAX_BYTES + 2];
	struct sdp_flow flow;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_GT(0, read_text(cases[i][0], &flow));
		EXPECT_NE(NULL, strstr(tool_error(), cases[i][1]))
		TH_LOG("%s", tool_error());
	}
	memset(large, '\n', SDP_MAX_BYTES + 1);
	EXPECT_EQ(-EFBIG, read_text(large, &flow));
}

TEST_HARNESS_MAIN
