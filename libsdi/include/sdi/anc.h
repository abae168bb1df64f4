/* SPDX-License-Identifier: MIT */
/* Ancillary packets (ST 291), and a frame's audio and packets together. */
#ifndef SDI_ANC_H
#define SDI_ANC_H

#include <sdi/audio.h>
#include <sdi/frame.h>
#include <sdi/payload_id.h>

#ifdef __cplusplus
extern "C" {
#endif

enum sdi_space {
	SDI_SPACE_VANC, /* the active words of a line that holds no picture */
	SDI_SPACE_HANC,
};

enum sdi_channel {
	SDI_CHANNEL_Y,
	SDI_CHANNEL_C,
};

#define SDI_PACKET_MAX_WORDS 255

/* With no line given, use the second field of an interlaced or PsF frame. */
#define SDI_PACKET_SECOND_FIELD (1U << 0)

/*
 * One packet and its place. The encoder adds the flag, the header's parity and the checksum.
 * Packets of one space follow each other in the order given, after the payload ID and the audio.
 *
 * With @line 0 the encoder picks line, space and channel: the usual ones for the packet's kind,
 * or the next line with room. Where a frame holds two pictures, @slot 1 selects the second
 * picture's lines, and moves a @line below 563 down by 562.
 */
struct sdi_packet {
	uint8_t stream; /* the format's stream, from 0 */
	uint8_t slot;
	uint16_t line;
	uint8_t space; /* enum sdi_space */
	uint8_t channel; /* enum sdi_channel */
	uint8_t did;
	uint8_t sdid; /* the block number if @did is 80h or more (type 1) */
	uint16_t flags; /* SDI_PACKET_* */
	uint16_t word; /* where the decoder found it, from 0 at the EAV; ignored on encoding */
	uint16_t count;
	uint16_t words[SDI_PACKET_MAX_WORDS]; /* user words, all 10 bits: 004h to 3FBh */
	uint32_t reserved[5];
};

/*
 * The audio and the ancillary packets of a frame.
 *
 * A sample is 24 bits in the top of an int32_t, so full scale is that of 32-bit PCM; the low 8 bits
 * are ignored on encoding and 0 on decoding. Samples are interleaved: for each sampling instant,
 * @channels values for each stream that has audio, lowest stream first.
 *
 * Encoding: with @samples NULL the audio is silence; else @sample_count must be
 * sdi_audio_frame_samples(). @channels 0 means the encoder's count. Channels beyond the encoder's
 * are skipped, and those that are lacking are silent. The fields from @present on are ignored.
 *
 * Decoding: @channels is always SDI_AUDIO_CHANNELS, and absent channels are 0. @sample_count is the
 * number received, which is 0 if there is no audio. Other equipment may use another cadence than
 * libsdi does, or another rate: see @audio_rate. @packets leaves out payload IDs, audio packets,
 * and deleted or damaged packets.
 */
struct sdi_ancillary {
	const int32_t *samples;
	const struct sdi_packet *packets;
	uint32_t sample_count; /* per channel */
	uint32_t channels;
	uint32_t packet_count;
	uint32_t corrected_packets; /* audio packets that the ECC corrected */
	uint32_t bad_packets; /* other packets with errors; lost samples repeat the last */
	uint32_t dropped_packets; /* packets beyond the decoder's limit for one frame */
	/* Masks of channels, for each stream that audio is read from, lowest first. */
	uint16_t present[SDI_MAX_STREAMS];
	uint16_t non_pcm[SDI_MAX_STREAMS];
	/* For each interleaved channel, the frame's first whole status block; else zeros. */
	const uint8_t (*status)[SDI_AUDIO_STATUS_BYTES];
	union {
		uint32_t reserved[16];
		__extension__ struct {
			/* One for every four interleaved channels. Groups may differ in rate. */
			const struct sdi_audio_group *groups;
			uint32_t audio_rate; /* in Hz: that of the fastest group; 0 with no audio */
			/* Mask of the streams that are not read for audio, and have more than silence. */
			uint32_t unread_audio;
		};
	};
};

/*
 * Give @config the channel status and the non-PCM flags that were received on the @stream'th of the
 * streams that audio is read from. A channel with no whole, undamaged block keeps what it had.
 * Returns whether @config changed.
 */
bool sdi_audio_follow_status(struct sdi_audio_config *config, const struct sdi_ancillary *received,
			     unsigned int stream);

/* Make a packet of @size bytes, each with its parity, for the default place. */
int sdi_packet_init(struct sdi_packet *packet, uint8_t did, uint8_t sdid, const uint8_t *bytes,
		    size_t size);

/* The low 8 bits of each user word. Returns their count, or -EBADMSG if a parity is wrong. */
int sdi_packet_bytes(const struct sdi_packet *packet, uint8_t bytes[SDI_PACKET_MAX_WORDS]);

/* The words that a packet has besides its user words: the flag, the header and the checksum. */
#define SDI_PACKET_OVERHEAD 7

/*
 * Convert a packet to and from the words of one channel. Both return the number of words. Reading
 * gives -ENOMSG if @words do not start with the flag, and -EBADMSG if the packet is damaged or cut
 * off.
 */
int sdi_packet_to_words(const struct sdi_packet *packet, uint16_t *words, size_t room);
int sdi_packet_from_words(const uint16_t *words, size_t count, struct sdi_packet *packet);

/* What packets with these IDs hold, as "CEA-708 captions"; NULL if libsdi does not know. */
const char *sdi_packet_name(uint8_t did, uint8_t sdid);

/*
 * Change a finished frame in place, as an inserter does, and update the CRCs. Here a packet's
 * stream is its plane. Inserting reuses the space of a deleted packet, or else appends after the
 * last packet. Deleting marks a packet as deleted, and finds it by the place and IDs that decoding
 * gave.
 */
int sdi_frame_insert_packet(struct sdi_frame *frame, const struct sdi_format *format,
			    const struct sdi_packet *packet);
int sdi_frame_delete_packet(struct sdi_frame *frame, const struct sdi_format *format,
			    const struct sdi_packet *packet);

/*
 * Typed packets. Each _to_packet() fills all of @packet, for the default place. Each
 * _from_packet() returns -ENOMSG for a packet of another kind, and -EBADMSG for a malformed one.
 */

#define SDI_CAPTIONS_MAX_TRIPLETS 31

/* The captions of one picture, as a CEA-708 caption distribution packet (ST 334-2). */
struct sdi_captions {
	struct sdi_rate rate; /* pictures a second */
	uint16_t sequence; /* rises by 1 a packet */
	uint16_t count; /* triplets */
	/* cc_data, as in ATSC A/53: a byte with cc_valid and cc_type, then two of data. */
	uint8_t data[SDI_CAPTIONS_MAX_TRIPLETS * 3];
	uint8_t padding[3];
	uint32_t reserved[8];
};

/* The triplets that a picture has at @rate, or -ENOTSUP at 47.95 and 48, which have no code. */
int sdi_captions_per_picture(struct sdi_rate rate);

/*
 * A packet with fewer triplets than its rate requires is padded. Reading skips time code and
 * service sections.
 */
int sdi_captions_to_packet(const struct sdi_captions *captions, struct sdi_packet *packet);
int sdi_captions_from_packet(const struct sdi_packet *packet, struct sdi_captions *captions);

/* One pair of CEA-608 bytes (ST 334-1). */
struct sdi_cea608 {
	uint8_t field; /* 0 for the first, 1 for the second */
	uint8_t line_offset; /* 0 to 31; 12 is line 21 of a 525-line picture */
	uint8_t data[2]; /* with their odd parity */
	uint32_t reserved[2];
};

int sdi_cea608_to_packet(const struct sdi_cea608 *pair, struct sdi_packet *packet);
int sdi_cea608_from_packet(const struct sdi_packet *packet, struct sdi_cea608 *pair);

enum sdi_afd_bars {
	SDI_AFD_NO_BARS,
	SDI_AFD_LETTERBOX, /* last line of the top bar, first line of the bottom bar */
	SDI_AFD_PILLARBOX, /* last pixel of the left bar, first pixel of the right bar */
};

/* Active format description and bar data (ST 2016-3). */
struct sdi_afd {
	uint8_t code; /* 0 to 15; 8 is the full frame */
	uint8_t wide; /* 1 if the coded frame is 16:9, 0 if 4:3 */
	uint16_t bars; /* enum sdi_afd_bars */
	uint16_t bar[2]; /* below 16384 */
	uint32_t reserved[2];
};

int sdi_afd_to_packet(const struct sdi_afd *afd, struct sdi_packet *packet);
int sdi_afd_from_packet(const struct sdi_packet *packet, struct sdi_afd *afd);

/* The packets that every picture of @format needs: one for each field. Returns 1 or 2. */
int sdi_afd_to_packets(const struct sdi_afd *afd, const struct sdi_format *format,
		       struct sdi_packet packets[2]);

#define SDI_SCTE104_MAX_BYTES 2000

/* Split an SCTE 104 message into packets (ST 2010). Returns their count, which is 8 at most. */
int sdi_scte104_to_packets(const uint8_t *message, size_t size, struct sdi_packet *packets,
			   size_t room);

/*
 * Join the first message among @packets, skipping those of other kinds. Returns its size. If @used
 * is not NULL it gets the index after the message's last packet, where the next may start; after
 * -EBADMSG, the index after the malformed packet.
 */
int sdi_scte104_from_packets(const struct sdi_packet *packets, size_t count,
			     uint8_t message[SDI_SCTE104_MAX_BYTES], size_t *used);

/*
 * The duplicate flag marks a message that is sent again, so that a receiver acts on it only once.
 * Every packet of the message has it. Packets of other kinds are not duplicates, and are not marked.
 */
bool sdi_scte104_is_duplicate(const struct sdi_packet *packet);
void sdi_scte104_mark_duplicate(struct sdi_packet *packets, size_t count);

/* When a message is to be acted on. */
enum sdi_splice_time {
	SDI_SPLICE_TIME_NOW,
	SDI_SPLICE_TIME_UTC,
	SDI_SPLICE_TIME_VITC,
	SDI_SPLICE_TIME_GPI,
};

enum sdi_splice_type {
	SDI_SPLICE_START = 1,
	SDI_SPLICE_START_NOW = 2,
	SDI_SPLICE_END = 3,
	SDI_SPLICE_END_NOW = 4,
	SDI_SPLICE_CANCEL = 5,
};

/* SCTE 104's splice request: the cue for a break. */
struct sdi_splice {
	uint32_t event_id;
	uint16_t program_id;
	uint16_t pre_roll_ms;
	uint16_t duration_tenths; /* of a second */
	uint16_t dpi_pid_index;
	uint8_t type; /* enum sdi_splice_type */
	uint8_t avail;
	uint8_t avails_expected;
	uint8_t auto_return;
	uint8_t as_index;
	uint8_t message_number;
	uint8_t padding[2];
	union {
		uint32_t reserved[4];
		__extension__ struct {
			uint32_t utc_seconds; /* since 6 January 1980, with leap seconds */
			uint16_t utc_microseconds; /* the field as it is sent */
			uint8_t time_type; /* enum sdi_splice_time: which of the times counts */
			uint8_t duplicate; /* 1 if the message is sent again */
			uint8_t vitc[4]; /* hours, minutes, seconds and frames */
			uint8_t gpi_number;
			uint8_t gpi_edge; /* 0 for open to closed, 1 for closed to open */
			uint8_t unused[2];
		};
	};
};

/* A message of that one operation. */
int sdi_splice_to_packet(const struct sdi_splice *splice, struct sdi_packet *packet);
/* The first splice request of a message; -ENOMSG if it has none. @duplicate is left 0. */
int sdi_splice_from_message(const uint8_t *message, size_t size, struct sdi_splice *splice);
/* The same of the first message among @packets, with @duplicate. @used is as above. */
int sdi_splice_from_packets(const struct sdi_packet *packets, size_t count,
			    struct sdi_splice *splice, size_t *used);

#ifdef __cplusplus
}
#endif

#endif /* SDI_ANC_H */
