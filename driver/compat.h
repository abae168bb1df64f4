/* SPDX-License-Identifier: GPL-2.0-only */
/* Every difference among the kernels from 6.1 on. The rest is written for the newest. */
#ifndef SMPTE_SDI_COMPAT_H
#define SMPTE_SDI_COMPAT_H

#include <linux/dma-buf.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/version.h>

/* Macros, so that a stable kernel which has these functions too still builds. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 2, 0)
#define dma_buf_map_attachment_unlocked dma_buf_map_attachment
#define dma_buf_unmap_attachment_unlocked dma_buf_unmap_attachment
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 3, 0)
#define vm_flags_set(vma, flags) ((vma)->vm_flags |= (flags))
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
#define SDI_IMPORT_DMA_BUF() MODULE_IMPORT_NS(DMA_BUF)
#else
#define SDI_IMPORT_DMA_BUF() MODULE_IMPORT_NS("DMA_BUF")
#endif

#endif
