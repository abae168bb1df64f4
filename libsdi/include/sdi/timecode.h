/* SPDX-License-Identifier: MIT */
/* Time code, and its packets (ST 12-2). A rate here counts whole pictures: sdi_format_rate(). */
#ifndef SDI_TIMECODE_H
#define SDI_TIMECODE_H

#include <sdi/anc.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SDI_TIMECODE_DROP (1U << 0) /* drop frame, where 30 or 60 are counted a second */
#define SDI_TIMECODE_COLOR (1U << 1) /* colour frame */
#define SDI_TIMECODE_BGF0 (1U << 2) /* the binary group flags say what the user bits are */
#define SDI_TIMECODE_BGF1 (1U << 3)
#define SDI_TIMECODE_BGF2 (1U << 4)

struct sdi_timecode {
	uint8_t hours;
	uint8_t minutes;
	uint8_t seconds;
	uint8_t frames; /* pictures, so up to 59; a packet carries a pair's number and a flag */
	uint32_t flags; /* SDI_TIMECODE_* */
	uint32_t user_bits; /* group 1 in the low four bits */
	uint32_t reserved[3];
};

enum sdi_timecode_kind {
	SDI_TIMECODE_LTC,
	SDI_TIMECODE_VITC1,
	SDI_TIMECODE_VITC2, /* for the second field, or the second picture of a pair */
};

/* The time code of picture @count since midnight; days wrap. @flags are copied. */
int sdi_timecode_from_count(uint64_t count, struct sdi_rate rate, uint32_t flags,
			    struct sdi_timecode *timecode);

/* Pictures since midnight, or -EINVAL if @rate has no such time code. */
int sdi_timecode_to_count(const struct sdi_timecode *timecode, struct sdi_rate rate);

/* Move by @pictures, forwards or back, around midnight. Flags and user bits stay. */
int sdi_timecode_add(struct sdi_timecode *timecode, struct sdi_rate rate, int64_t pictures);

#define SDI_TIMECODE_TEXT_SIZE 12

/* As "10:00:00:00", or "10:00:00;00" for drop frame. Reading also takes '.' and ',' for ';'. */
int sdi_timecode_from_text(const char *text, struct sdi_rate rate, struct sdi_timecode *timecode);
void sdi_timecode_to_text(const struct sdi_timecode *timecode, char text[SDI_TIMECODE_TEXT_SIZE]);

/*
 * These work like the typed packets of <sdi/anc.h>. Above 30 pictures a second, either VITC kind
 * gives VITC1 on even pictures and VITC2 on odd ones. Reading returns the enum sdi_timecode_kind.
 */
int sdi_timecode_to_packet(const struct sdi_timecode *timecode, struct sdi_rate rate,
			   enum sdi_timecode_kind kind, struct sdi_packet *packet);
int sdi_timecode_from_packet(const struct sdi_packet *packet, struct sdi_rate rate,
			     struct sdi_timecode *timecode);

/* The time code among one picture's packets: VITC, else LTC. Returns the kind, or -ENOMSG. */
int sdi_timecode_find(const struct sdi_packet *packets, size_t count, struct sdi_rate rate,
		      struct sdi_timecode *timecode);

#ifdef __cplusplus
}
#endif

#endif /* SDI_TIMECODE_H */
