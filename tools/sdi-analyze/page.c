// SPDX-License-Identifier: MIT
/* --report: one page of HTML that needs no other file, and runs no script. */
#include <inttypes.h>

#include "analyze.h"

#define LISTED_FINDINGS 100

static const struct {
	enum shade shade;
	uint32_t colour;
	const char *name;
} legend[] = {
	{ SHADE_BLANKING, 0x1c2b45, "Blanking" },
	{ SHADE_TIMING, 0x6d88b8, "EAV, number, CRC, SAV" },
	{ SHADE_AUDIO, 0x2fbf8f, "Sound" },
	{ SHADE_PAYLOAD_ID, 0x5cd6ff, "Payload ID" },
	{ SHADE_PACKET, 0xd39bff, "Other packets" },
	{ SHADE_MISSING, 0x4a3728, "Not captured" },
};

static const char style[] =
	"body{margin:0 auto;padding:20px 28px;max-width:1400px;background:#12161d;color:#dde3ec;"
	"font:14px/1.45 system-ui,sans-serif}"
	"header{display:flex;gap:16px;align-items:center;justify-content:space-between}"
	"h1{margin:0;font-size:22px;overflow-wrap:anywhere}"
	"h2{margin:22px 0 8px;font-size:12px;letter-spacing:.08em;text-transform:uppercase;"
	"color:#93a0b4}"
	"p{margin:2px 0}.dim,th,figcaption{color:#93a0b4}"
	".verdict{padding:8px 16px;border-radius:6px;font-size:16px;font-weight:600;"
	"white-space:nowrap;background:#17533c}.verdict.bad{background:#8f2430}"
	".top{display:grid;grid-template-columns:minmax(0,6fr) minmax(0,7fr);gap:0 28px}"
	"@media(max-width:900px){.top{display:block}}"
	"img,svg{display:block;width:100%;outline:1px solid #2b3442}"
	"table{width:100%;border-collapse:collapse}"
	"th,td{padding:3px 14px 3px 0;text-align:left;vertical-align:top;"
	"border-bottom:1px solid #232b37}th{font-weight:400;white-space:nowrap}"
	".n{text-align:right;font-variant-numeric:tabular-nums}.w{white-space:nowrap}"
	"code{font-family:ui-monospace,monospace}"
	".error{color:#ff6b76;stroke:#ff4655}.warning{color:#ffc857;stroke:#ffc857}"
	".rasters{display:grid;grid-template-columns:repeat(auto-fill,minmax(280px,1fr));gap:10px 14px}"
	".rasters.few{grid-template-columns:repeat(auto-fill,minmax(min(100%,480px),1fr))}"
	"figure{margin:0}svg{overflow:visible}circle{fill:#0000;stroke-width:2}line{stroke-width:1}"
	".legend{margin-bottom:8px}.legend span{margin-right:16px;white-space:nowrap}"
	".legend i{display:inline-block;width:11px;height:11px;margin-right:6px;"
	"box-sizing:border-box;outline:1px solid #2b3442}"
	".legend .error,.legend .warning{border:2px solid;border-radius:50%;outline:0}"
	"summary{margin:10px 0;cursor:pointer;color:#93a0b4}";

/* All text goes through here, so none can be taken for markup. */
static void put_text(FILE *to, const char *text)
{
	for (; *text; text++) {
		unsigned char c = *text;

		if (c == '<' || c == '>' || c == '&' || c == '"' || c == '\'')
			fprintf(to, "&#%d;", c);
		else
			putc(c < ' ' || c == 0x7f ? '?' : c, to);
	}
}

static void put_cell(FILE *to, const char *class, const char *text)
{
	fprintf(to, "<td class=\"%s\">", class);
	put_text(to, text);
}

static void put_heading(FILE *to, const struct analysis *analysis)
{
	const char *division = describe_division(analysis);
	char text[TEXT_SIZE];

	fputs("<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\">\n"
	      "<meta http-equiv=\"Content-Security-Policy\" "
	      "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n"
	      "<meta name=\"viewport\" content=\"width=device-width\">\n<title>",
	      to);
	put_text(to, analysis->name);
	fprintf(to, " - sdi-analyze</title>\n<style>%s</style>\n<header><div><h1>", style);
	put_text(to, analysis->name);
	fputs("</h1><p class=\"dim\">", to);
	for (unsigned int i = 0; i < analysis->format_count; i++)
		fprintf(to, "%s%s (%s %s)", i ? ", then " : "",
			sdi_format_name(analysis->formats[i]),
			sdi_format_interface(analysis->formats[i]) == SDI_INTERFACE_1G5 ? "System" :
											  "ST",
			sdi_format_system(analysis->formats[i]));
	fprintf(to, "%s, %s. %s</div>\n", analysis->format_guessed ? ", assumed" : "",
		describe_extent(analysis, text), division ?: "");
	fprintf(to, "<div class=\"verdict%s\">%s</div></header>\n",
		analysis_status(analysis) != CLI_FINE ? " bad" : "",
		describe_verdict(analysis, text));
}

static void put_streams(FILE *to, const struct analysis *analysis)
{
	char text[TEXT_SIZE];

	fputs("<h2>Streams</h2>\n<table><tr><th>Stream<th>Payload ID<th class=\"n\">CRCs checked"
	      "<th class=\"n\">CRC errors<th>Audio\n",
	      to);
	for (const struct sdi_stream_summary *stream = analysis->streams;
	     stream < analysis->streams + SDI_MAX_STREAMS; stream++) {
		if (!stream->stream)
			continue;
		fprintf(to,
			"<tr><td>%u<td class=\"w\"><code>%s</code><td class=\"n\">%" PRIu64
			"<td class=\"n%s\">%" PRIu64,
			stream->stream, describe_id(stream, text), stream->crcs,
			stream->crc_errors ? " error" : "", stream->crc_errors);
		put_cell(to, stream->audio_channels ? "" : "dim", describe_audio(stream, text));
		putc('\n', to);
	}
	fputs("</table>\n", to);
	for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++)
		if (describe_assumption(&analysis->streams[i]))
			fprintf(to, "<p>Stream %u: %s.</p>\n", analysis->streams[i].stream,
				describe_assumption(&analysis->streams[i]));
}

static void put_packets(FILE *to, const struct analysis *analysis)
{
	char text[TEXT_SIZE];

	fputs("<h2>Packets</h2>\n<table>\n", to);
	for (const struct packet_kind *kind = analysis->packets;
	     kind < analysis->packets + analysis->packet_count; kind++) {
		fputs("<tr>", to);
		put_cell(to, "w", describe_packet_ids(kind->first.did, kind->first.sdid, text));
		put_cell(to, "dim", describe_packets(kind, text));
		putc('\n', to);
	}
	fprintf(to, "%s</table>\n", analysis->packet_count ? "" : "<tr><td class=\"dim\">None");
}

static void put_finding(FILE *to, const struct sdi_finding *finding, const struct group *group)
{
	char text[TEXT_SIZE];

	fprintf(to, "<tr><td class=\"w %s\">%s: %s", severity_name(finding->severity),
		severity_name(finding->severity), finding->kind);
	put_cell(to, finding->cable > 0 ? "" : "w", describe_place(finding, text));
	put_cell(to, "", finding->message);
	if (group && group->count > 1)
		fprintf(to, "<br><span class=\"dim\">%s</span>", describe_group(group, text));
	put_cell(to, "w dim", finding->clause ?: "");
	putc('\n', to);
}

static void put_findings(FILE *to, const struct analysis *analysis)
{
	uint64_t all = analysis->errors + analysis->warnings;
	unsigned int listed = all < LISTED_FINDINGS ? all : LISTED_FINDINGS;

	if (!all)
		return;
	fputs("<h2>Findings</h2>\n<table>\n", to);
	for (int severity = SDI_SEVERITY_ERROR; severity >= SDI_SEVERITY_WARNING; severity--)
		for (unsigned int i = 0; i < analysis->group_count; i++)
			if ((int)analysis->groups[i].first.severity == severity)
				put_finding(to, &analysis->groups[i].first, &analysis->groups[i]);
	fputs("</table>\n", to);
	if (all == analysis->group_count)
		return;
	fprintf(to, "<details><summary>%s %u, one by one</summary><table>\n",
		listed < all ? "The first" : "All", listed);
	for (unsigned int i = 0; i < listed; i++)
		put_finding(to, &analysis->findings[i], NULL);
	fputs("</table></details>\n", to);
}

/* A ring on the word; a rule along the line if there is no word; a frame round all if no line. */
static void put_mark(FILE *to, const struct sdi_finding *finding, const struct bitmap *bitmap,
		     const struct sdi_raster *raster)
{
	double x = (finding->word + 0.5) * bitmap->width / raster->line_words;
	double y = (finding->line - 0.5) * bitmap->height / raster->lines;
	char text[TEXT_SIZE];

	fprintf(to, "<g class=\"%s\"><title>%s: ", severity_name(finding->severity),
		describe_place(finding, text));
	put_text(to, finding->message);
	fputs("</title>", to);
	if (finding->line < 0)
		fputs("<rect width=\"100%\" height=\"100%\" fill=\"none\" stroke-width=\"3\"/>",
		      to);
	else
		fprintf(to, "<line x2=\"100%%\" y1=\"%.1f\" y2=\"%.1f\"/>", y, y);
	if (finding->word >= 0)
		fprintf(to, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"9\"/>", x, y);
	fputs("</g>\n", to);
}

static void put_raster(FILE *to, const struct snapshot *snapshot, unsigned int stream,
		       const uint32_t *palette)
{
	const struct bitmap *bitmap = &snapshot->rasters[stream - 1];

	fprintf(to,
		"<figure><figcaption>Stream %u</figcaption><svg viewBox=\"0 0 %u %u\" role=\"img\" "
		"aria-label=\"The raster of stream %u\"><image width=\"100%%\" height=\"100%%\" href=\"",
		stream, bitmap->width, bitmap->height, stream);
	put_bitmap(to, bitmap, palette);
	fputs("\"/>\n", to);
	for (unsigned int i = 0; i < snapshot->finding_count; i++)
		if (snapshot->findings[i].stream == (int)stream)
			put_mark(to, &snapshot->findings[i], bitmap,
				 sdi_format_raster(snapshot->format));
	fputs("</svg></figure>\n", to);
}

static void put_rasters(FILE *to, const struct snapshot *snapshot)
{
	const struct sdi_raster *raster = sdi_format_raster(snapshot->format);
	uint32_t palette[SHADES];

	for (unsigned int i = 0; i < SHADE_GREYS; i++)
		palette[i] = 0x010101 * (i * 220 / SHADE_GREYS);
	fprintf(to,
		"<h2>Rasters of frame %" PRIu64 ": %u lines of %u words, from the EAV</h2>\n"
		"<p class=\"legend dim\">",
		snapshot->frame, raster->lines, raster->line_words);
	for (size_t i = 0; i < ARRAY_SIZE(legend); i++) {
		palette[legend[i].shade] = legend[i].colour;
		fprintf(to, "<span><i style=\"background:#%06x\"></i>%s</span>\n", legend[i].colour,
			legend[i].name);
	}
	fprintf(to,
		"<span><i class=\"error\"></i>Error</span>\n<span><i class=\"warning\"></i>Warning"
		"</span>\n<div class=\"rasters%s\">\n",
		sdi_format_streams(snapshot->format) <= 2 ? " few" : "");
	for (unsigned int stream = 1; stream <= SDI_MAX_STREAMS; stream++)
		if (snapshot->rasters[stream - 1].pixels)
			put_raster(to, snapshot, stream, palette);
	fputs("</div>\n", to);
}

void put_page(FILE *to, const struct analysis *analysis, const struct snapshot *snapshot)
{
	put_heading(to, analysis);
	fprintf(to, "<div class=\"top\"><div><h2>Picture of frame %" PRIu64 "</h2>\n",
		snapshot->frame);
	if (snapshot->picture.pixels) {
		fputs("<img alt=\"The decoded picture\" src=\"", to);
		put_bitmap(to, &snapshot->picture, NULL);
		fputs("\">", to);
	} else {
		fputs("<p class=\"dim\">These streams do not make up a picture.", to);
	}
	fputs("</div>\n<div>", to);
	put_streams(to, analysis);
	put_packets(to, analysis);
	fputs("</div></div>\n", to);
	put_findings(to, analysis);
	put_rasters(to, snapshot);
	fputs("</html>\n", to);
}
