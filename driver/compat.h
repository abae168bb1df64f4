/* SPDX-License-Identifier: GPL-2.0-only */
/* Every difference among the kernels from 6.1 on. The rest is written for the newest. */
#ifndef SMPTE_SDI_COMPAT_H
#define SMPTE_SDI_COMPAT_H

#include <linux/dma-buf.h>
#include <linux/iommu.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/version.h>

#define SDI_KERNEL_BEFORE(major, minor) (KERNEL_VERSION(major, minor, 0) > LINUX_VERSION_CODE)

/* Macros, so that a stable kernel which has these functions too still builds. */
#if SDI_KERNEL_BEFORE(6, 2)
#define dma_buf_map_attachment_unlocked dma_buf_map_attachment
#define dma_buf_unmap_attachment_unlocked dma_buf_unmap_attachment
#endif

#if SDI_KERNEL_BEFORE(6, 3)
#define iommu_map(domain, iova, paddr, size, prot, ...) iommu_map(domain, iova, paddr, size, prot)
#define vm_flags_set(vma, flags) ((vma)->vm_flags |= (flags))
#endif

#if SDI_KERNEL_BEFORE(6, 4)
#define SDI_HWMON_CONST
#else
#define SDI_HWMON_CONST const
#endif

#if SDI_KERNEL_BEFORE(6, 13)
#define SDI_IMPORT_DMA_BUF() MODULE_IMPORT_NS(DMA_BUF)
#else
#define SDI_IMPORT_DMA_BUF() MODULE_IMPORT_NS("DMA_BUF")
#endif

#endif
