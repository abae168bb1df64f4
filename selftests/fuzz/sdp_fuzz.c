// SPDX-License-Identifier: GPL-2.0-only
/* SDP files. What is written for an accepted one reads back as the same flow. */
#include "fuzz/fuzz.h"
#include "sdi-net/sdp.h"

static int read_bytes(const void *data, size_t size, struct sdp_flow *flow)
{
	FILE *file = fmemopen((void *)data, size, "r");
	int err;

	if (!file)
		return -1;
	err = sdp_read(file, "fuzz.sdp", flow);
	fclose(file);
	return err;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct sdp_flow flow, again;
	char text[2048] = "";
	FILE *file;

	if (read_bytes(data, size, &flow))
		return 0;
	file = fmemopen(text, sizeof(text), "w");
	sdp_write(file, &flow, "fuzz", 1);
	fclose(file);
	fuzz_assert(!read_bytes(text, strlen(text), &again));
	fuzz_assert(again.paths == flow.paths && again.payload_type == flow.payload_type);
	for (unsigned int i = 0; i < flow.paths; i++) {
		const struct sdp_path *a = &flow.path[i], *b = &again.path[i];

		fuzz_assert(!memcmp(&a->destination, &b->destination, sizeof(a->destination)));
		fuzz_assert(!memcmp(&a->source, &b->source, sizeof(a->source)));
	}
	return 0;
}

void fuzz_make_seeds(void)
{
	fuzz_seed_text("v=0\nc=IN IP4 192.0.2.7\nm=video 5000 RTP/AVP 98\n"
		       "a=rtpmap:98 SMPTE2022-6/27000000\n");
	fuzz_seed_text("v=0\r\na=group:DUP a b\r\nm=video 5000 RTP/AVP 98\r\n"
		       "c=IN IP4 233.252.0.1/8\r\na=source-filter: incl IN IP4 * 192.0.2.1\r\n"
		       "a=rtpmap:98 SMPTE2022-6/27000000\r\na=mid:a\r\n"
		       "m=video 5002 RTP/AVP 98\r\nc=IN IP6 ff3e::1\r\n"
		       "a=source-filter: incl IN IP6 ff3e::1 2001:db8::1\r\n"
		       "a=rtpmap:98 SMPTE2022-6/27000000\r\na=mid:b\r\n");
}
