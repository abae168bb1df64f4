# SPDX-License-Identifier: GPL-2.0-only
$(O)/selftests/fuzz/playlist_fuzz: $(call objects,tools/lib/pipeline/playlist.c)
$(O)/selftests/fuzz/st436_fuzz: $(call objects,tools/lib/media/st436.c)
