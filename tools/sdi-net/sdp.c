// SPDX-License-Identifier: MIT
/* Writing and reading SDP, with the source filters of RFC 4570 and the DUP groups of RFC 7104. */
#include <arpa/inet.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "lib/cli/error.h"
#include "lib/cli/text.h"
#include "sdi-net/sdp.h"

#define ENCODING "SMPTE2022-6"
#define SPACE " \t"
#define MAX_MEDIA 32
#define MAX_FILTERS 8

/* The lines that matter in the session's part or in one media description. They point into the text. */
struct section {
	char *media, *connection, *mid;
	char *filters[MAX_FILTERS];
	unsigned int filter_count;
	const char *encoding; /* its first, for the error text */
	bool wanted;
	unsigned int payload_type;
};

struct description {
	const char *name;
	struct section session, media[MAX_MEDIA];
	unsigned int count;
	char *group[SDP_PATHS + 1];
};

static bool is_ipv6(const struct sockaddr_storage *address)
{
	return address->ss_family == AF_INET6;
}

static const void *host_of(const struct sockaddr_storage *address)
{
	if (is_ipv6(address))
		return &((const struct sockaddr_in6 *)address)->sin6_addr;
	return &((const struct sockaddr_in *)address)->sin_addr;
}

static void write_host(FILE *file, const char *before, const struct sockaddr_storage *address)
{
	char text[INET6_ADDRSTRLEN] = "";

	inet_ntop(address->ss_family, host_of(address), text, sizeof(text));
	fprintf(file, "%s%s", before, text);
}

static const char *network_of(const struct sockaddr_storage *address)
{
	return is_ipv6(address) ? "IN IP6 " : "IN IP4 ";
}

static void write_path(FILE *file, const struct sdp_path *path, unsigned int payload_type)
{
	const struct sockaddr_storage *to = &path->destination;
	/* Both families have the port in the same place. */
	const struct sockaddr_in *ipv4 = (const struct sockaddr_in *)to;

	fprintf(file, "m=video %u RTP/AVP %u\r\nc=", ntohs(ipv4->sin_port), payload_type);
	write_host(file, network_of(to), to);
	if (!is_ipv6(to) && IN_MULTICAST(ntohl(ipv4->sin_addr.s_addr)))
		fprintf(file, "/%u", path->ttl);
	if (path->source.ss_family != AF_UNSPEC) {
		fputs("\r\na=source-filter: incl ", file);
		write_host(file, network_of(to), to);
		write_host(file, " ", &path->source);
	}
	fprintf(file, "\r\na=rtpmap:%u " ENCODING "/27000000\r\n", payload_type);
	fputs("a=ts-refclk:local\r\na=mediaclk:direct=0\r\n", file);
}

void sdp_write(FILE *file, const struct sdp_flow *flow, const char *title, uint64_t session_id)
{
	static const char *const mids[SDP_PATHS] = { "primary", "secondary" };
	const struct sockaddr_storage *origin = &flow->path[0].source;

	fprintf(file, "v=0\r\no=- %" PRIu64 " %" PRIu64 " ", session_id, session_id);
	if (origin->ss_family == AF_UNSPEC)
		fputs("IN IP4 127.0.0.1", file);
	else
		write_host(file, network_of(origin), origin);
	fputs("\r\ns=", file);
	for (const char *at = *title ? title : "-"; *at; at++)
		fputc((unsigned char)*at < ' ' ? ' ' : *at, file);
	fputs("\r\nt=0 0\r\n", file);
	if (flow->paths > 1)
		fprintf(file, "a=group:DUP %s %s\r\n", mids[0], mids[1]);
	for (unsigned int i = 0; i < flow->paths && i < SDP_PATHS; i++) {
		write_path(file, &flow->path[i], flow->payload_type);
		if (flow->paths > 1)
			fprintf(file, "a=mid:%s\r\n", mids[i]);
	}
}

#define refuse(sdp, fmt, ...) tool_fail(-EINVAL, "%s: " fmt, (sdp)->name, ##__VA_ARGS__)

/* The next word, or an empty one. */
static char *next_word(char **text)
{
	char *word = *text + strspn(*text, SPACE), *end = word + strcspn(word, SPACE);

	*text = end + !!*end;
	*end = '\0';
	return word;
}

static char *after(char *line, const char *prefix)
{
	return strncasecmp(line, prefix, strlen(prefix)) ? NULL : line + strlen(prefix);
}

/* A number may be followed by a slash and a count. */
static bool parse_number(const char *word, unsigned int most, unsigned int *number)
{
	char *end;
	unsigned long value = strtoul(word, &end, 10);

	*number = value;
	return end > word && value <= most && (!*end || *end == '/');
}

static void take_rtpmap(struct section *section, char *value)
{
	char *type = next_word(&value), *encoding = next_word(&value);

	section->encoding = section->encoding ?: encoding;
	if (!section->wanted && after(encoding, ENCODING "/"))
		section->wanted = parse_number(type, 127, &section->payload_type);
}

static int take_line(struct description *sdp, char *line)
{
	struct section *section = sdp->count ? &sdp->media[sdp->count - 1] : &sdp->session;
	char *value;

	if ((value = after(line, "m="))) {
		if (sdp->count == MAX_MEDIA)
			return refuse(sdp, "it has more than %d media descriptions", MAX_MEDIA);
		sdp->media[sdp->count++].media = value;
	} else if ((value = after(line, "c="))) {
		section->connection = value;
	} else if ((value = after(line, "a=mid:"))) {
		section->mid = next_word(&value);
	} else if ((value = after(line, "a=rtpmap:"))) {
		take_rtpmap(section, value);
	} else if ((value = after(line, "a=source-filter:"))) {
		if (section->filter_count == MAX_FILTERS)
			return refuse(sdp, "it has more than %d source filters", MAX_FILTERS);
		section->filters[section->filter_count++] = value;
	} else if ((value = after(line, "a=group:DUP"))) {
		for (size_t i = 0; i < ARRAY_SIZE(sdp->group); i++)
			sdp->group[i] = next_word(&value);
	}
	return 0;
}

static bool parse_host(char *word, struct sockaddr_storage *address)
{
	word[strcspn(word, "/")] = '\0';
	*address = (struct sockaddr_storage){ .ss_family = strchr(word, ':') ? AF_INET6 : AF_INET };
	return inet_pton(address->ss_family, word, (void *)host_of(address)) == 1;
}

/* The session's lines serve both paths, so they are cut into words in a copy. */
static char *copy_line(char copy[static LINE_MAX], const char *line)
{
	snprintf(copy, LINE_MAX, "%s", line);
	return copy;
}

static int read_connection(const struct description *sdp, const char *line, struct sdp_path *path)
{
	char copy[LINE_MAX], *rest = copy_line(copy, line), *host, *ttl;

	next_word(&rest);
	next_word(&rest);
	host = next_word(&rest);
	ttl = strchr(host, '/');
	if (!parse_host(host, &path->destination))
		return refuse(sdp, "'%s' in its c= line is not a numeric IPv4 or IPv6 address",
			      host);
	path->has_ttl = ttl && !is_ipv6(&path->destination);
	if (path->has_ttl && !parse_number(ttl + 1, 255, &path->ttl))
		return refuse(sdp, "the TTL in its c= line must be 0 to 255, not '%s'", ttl + 1);
	return 0;
}

/* Call this while the destination still has no port. */
static int read_filter(const struct description *sdp, const char *line, struct sdp_path *path)
{
	char copy[LINE_MAX], *rest = copy_line(copy, line), *mode = next_word(&rest), *host;
	struct sockaddr_storage address;

	next_word(&rest);
	next_word(&rest);
	host = next_word(&rest);
	if (strcmp(host, "*") != 0) {
		if (!parse_host(host, &address))
			return refuse(sdp, "'%s' in its source filter is not a numeric address",
				      host);
		if (memcmp(&address, &path->destination, sizeof(address)) != 0)
			return 0;
	}
	if (strcasecmp(mode, "incl") != 0)
		return refuse(sdp, "its source filter is '%s', and only 'incl' is supported", mode);
	host = next_word(&rest);
	if (path->source.ss_family != AF_UNSPEC || *next_word(&rest))
		return refuse(sdp,
			      "its source filter names several senders; keep one for each path");
	if (!parse_host(host, &path->source) ||
	    is_ipv6(&path->source) != is_ipv6(&path->destination))
		return refuse(sdp, "the source '%s' is not a numeric address of the flow's family",
			      host);
	return 0;
}

static int read_path(const struct description *sdp, const struct section *section,
		     struct sdp_path *path)
{
	const struct section *filtering = section->filter_count ? section : &sdp->session;
	const char *connection = section->connection ?: sdp->session.connection;
	char copy[LINE_MAX], *rest = copy_line(copy, section->media), *word;
	unsigned int port;
	int err;

	next_word(&rest);
	word = next_word(&rest);
	if (!parse_number(word, UINT16_MAX, &port) || !port)
		return refuse(sdp, "the port in its m= line must be 1 to 65535, not '%s'", word);
	word = next_word(&rest);
	if (!after(word, "RTP/AVP"))
		return refuse(sdp, "its transport is '%s', and only RTP/AVP is supported", word);
	if (!connection)
		return refuse(sdp, "it has no c= line to give the flow's address");
	err = read_connection(sdp, connection, path);
	for (unsigned int i = 0; !err && i < filtering->filter_count; i++)
		err = read_filter(sdp, filtering->filters[i], path);
	((struct sockaddr_in *)&path->destination)->sin_port = htons(port);
	return err;
}

static int choose_group(const struct description *sdp, const struct section **chosen)
{
	if (!*sdp->group[1] || *sdp->group[SDP_PATHS] || !strcmp(sdp->group[0], sdp->group[1]))
		return refuse(sdp, "its DUP group must name two paths");
	for (unsigned int path = 0; path < SDP_PATHS; path++) {
		chosen[path] = NULL;
		for (const struct section *each = sdp->media; each < sdp->media + sdp->count;
		     each++)
			if (each->wanted && each->mid && !strcmp(each->mid, sdp->group[path]))
				chosen[path] = each;
		if (!chosen[path])
			return refuse(
				sdp,
				"its DUP group names '%s', but no ST 2022-6 flow has that a=mid",
				sdp->group[path]);
	}
	return SDP_PATHS;
}

/* Returns the number of paths. */
static int choose_sections(const struct description *sdp, const struct section **chosen)
{
	unsigned int wanted = 0;

	for (unsigned int i = 0; i < sdp->count; i++) {
		wanted += sdp->media[i].wanted;
		if (sdp->media[i].wanted)
			chosen[0] = &sdp->media[i];
	}
	if (!wanted && sdp->media[0].encoding)
		return refuse(sdp, "it describes %s, not an ST 2022-6 flow (" ENCODING "/27000000)",
			      sdp->media[0].encoding);
	if (!wanted)
		return refuse(sdp, "it has no m= line with an a=rtpmap of " ENCODING "/27000000");
	if (wanted == 1)
		return 1;
	if (wanted > SDP_PATHS || !sdp->group[0])
		return refuse(sdp,
			      "it has %u ST 2022-6 flows; keep one, or two paths in an a=group:DUP",
			      wanted);
	return choose_group(sdp, chosen);
}

static int parse(char *text, const char *name, struct sdp_flow *flow)
{
	const struct section *chosen[SDP_PATHS] = { 0 };
	struct description sdp = { .name = name };
	int err = 0, paths;

	text += strspn(text, SPACE "\r\n");
	if (!after(text, "v=0"))
		return refuse(&sdp, "this is not an SDP file: it does not start with v=0");
	while (text && !err) {
		char *line = strsep(&text, "\r\n");

		err = take_line(&sdp, line + strspn(line, SPACE));
	}
	paths = err ?: choose_sections(&sdp, chosen);
	if (paths < 0)
		return paths;
	for (int i = 0; i < paths && !err; i++)
		err = read_path(&sdp, chosen[i], &flow->path[i]);
	flow->paths = paths;
	flow->payload_type = chosen[0]->payload_type;
	return err;
}

int sdp_read(FILE *file, const char *name, struct sdp_flow *flow)
{
	FILE *decoded = text_open(file);
	char text[SDP_MAX_BYTES + 1];
	size_t size;
	int err = 0;

	*flow = (struct sdp_flow){ 0 };
	if (!decoded)
		return tool_fail_memory();
	size = fread(text, 1, sizeof(text), decoded);
	if (ferror(decoded))
		err = text_fail(name);
	fclose(decoded);
	if (err)
		return err;
	if (size > SDP_MAX_BYTES)
		return tool_fail(-EFBIG, "%s: an SDP file can have at most %d bytes", name,
				 SDP_MAX_BYTES);
	text[size] = '\0';
	return parse(text, name, flow);
}
