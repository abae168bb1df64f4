# SPDX-License-Identifier: MIT
$(call command,sdi-convert,$(MEDIA_PACKAGES) libpcap,$(MEDIA_LIB))

# The loops of a conversion are plain C, written for the compiler to vectorise.
$(call objects,tools/lib/media/filter/colour.c): PART_CFLAGS += -ftree-vectorize
