// SPDX-License-Identifier: MIT
/* The PCIe function: its configuration space, its resets, and the timer that runs the model. */
#include "device.h"

#include "exec/address-spaces.h"
#include "hw/pci/msix.h"
#include "hw/pci/pcie.h"
#include "hw/qdev-properties.h"
#include "qapi/error.h"
#include "qemu/error-report.h"
#include "qemu/module.h"

#include "card/model/mailbox.h"

#define TYPE_NAME "smpte-sdi"

/* Places in configuration space. */
#define CAP_POWER 0x40
#define CAP_MSIX 0x50
#define CAP_EXPRESS 0x60
#define CAP_AER 0x100

/* Between frames the big lock is left free this long, so that the guest's CPUs can get it. */
#define BREATH_NS 100000
#define MAX_REPORTS 100

/* Every stop could take the longest, but tests make thousands. So only some do. */
#define SHORT_WAIT_NS (2ULL * SCALE_MS)
#define LONG_WAIT_NS ((SDI_HW_STOP_MS - 5ULL) * SCALE_MS)
#define LONG_WAIT_EVERY 15

static const struct card_ops ops = {
	.fetch = dma_fetch,
	.open = dma_open,
	.read = dma_read,
	.write = dma_write,
	.retire = dma_retire,
	.interrupt = interrupt_raise,
	.control = bus_control,
};

static struct sdi_device *device_from(void *object)
{
	return OBJECT_CHECK(struct sdi_device, object, TYPE_NAME);
}

void violation(struct sdi_device *device, const char *fmt, ...)
{
	char text[256];
	va_list args;

	if (device->card.counts.violations++ >= MAX_REPORTS)
		return;
	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	error_report(TYPE_NAME ": violation: card %s: %s", device->serial, text);
}

static void run_model(void *opaque)
{
	struct sdi_device *device = opaque;
	uint64_t due = card_run(&device->card, device_now());
	uint64_t soonest = device_now() + BREATH_NS;

	if (due != CARD_NEVER)
		timer_mod(device->model_timer, (int64_t)MAX(due, soonest));
}

void device_kick(struct sdi_device *device)
{
	timer_mod_anticipate(device->model_timer, (int64_t)device_now());
}

bool device_is_asleep(const struct sdi_device *device)
{
	return pci_get_word(device->pci.config + CAP_POWER + PCI_PM_CTRL) & PCI_PM_CTRL_STATE_MASK;
}

bool device_may_master(const struct sdi_device *device)
{
	return pci_get_word(device->pci.config + PCI_COMMAND) & PCI_COMMAND_MASTER &&
	       device->pci.has_power && !device_is_asleep(device) && !device->faults.all_ones;
}

uint64_t device_wait_ns(struct sdi_device *device)
{
	if (!device->card.awkward)
		return 0;
	return device->waits++ % LONG_WAIT_EVERY ? SHORT_WAIT_NS : LONG_WAIT_NS;
}

static uint32_t read_config(PCIDevice *pci, uint32_t address, int length)
{
	if (device_from(pci)->faults.all_ones == ALL_ONES_CONFIG)
		return UINT32_MAX >> (32 - 8 * length);
	return pci_default_read_config(pci, address, length);
}

static void reset_logic(struct sdi_device *device)
{
	if (device->simulator)
		simulator_reset(device);
	else
		registers_reset(device);
}

static void write_config(PCIDevice *pci, uint32_t address, uint32_t value, int length)
{
	struct sdi_device *device = device_from(pci);
	bool slept = device_is_asleep(device);

	pci_default_write_config(pci, address, value, length);
	pcie_aer_write_config(pci, address, value, length);
	pcie_cap_flr_write_config(pci, address, value, length);
	/* As the power management capability says, nothing is kept through D3hot. */
	if (slept != device_is_asleep(device))
		reset_logic(device);
}

static void reset(DeviceState *state)
{
	struct sdi_device *device = device_from(state);

	pci_set_word(device->pci.config + CAP_POWER + PCI_PM_CTRL, 0);
	pcie_cap_deverr_reset(&device->pci);
	device->faults.wedged = false;
	device->card.counts.function_resets++;
	reset_logic(device);
}

static bool check_properties(struct sdi_device *device, Error **errp)
{
	const char *wrong = card_configure(&device->config, device->version, device->interfaces);

	if (!device->serial)
		device->serial = g_strdup("QEMU0001");
	if (strlen(device->serial) >= SDI_HW_SERIAL_BYTES)
		error_setg(errp, "serial has at most %d characters", SDI_HW_SERIAL_BYTES - 1);
	else if (device->clock && !card_parse_clock(device->clock, &device->config.clock))
		error_setg(errp, "clock is real, auto or manual");
	else if (wrong)
		error_setg(errp, "%s", wrong);
	else if (device->vectors < 1 || device->vectors > SDI_HW_VECTORS)
		error_setg(errp, "vectors is from 1 to %d", SDI_HW_VECTORS);
	else if (device->config.streams < 1 || device->config.streams > CARD_STREAMS)
		error_setg(errp, "streams is from 1 to %d", CARD_STREAMS);
	else if (device->config.ports > CARD_UNITS)
		error_setg(errp, "ports is from 0 to %d", CARD_UNITS);
	else if (!pci_bus_is_express(pci_get_bus(&device->pci)))
		error_setg(errp, "the card needs a PCI Express slot");
	else
		return true;
	return false;
}

static void add_bars(struct sdi_device *device)
{
	const MemoryRegionOps *registers = device->simulator ? &simulator_ops : &register_ops;
	Object *owner = OBJECT(device);

	memory_region_init(&device->bar, owner, TYPE_NAME, SDI_HW_BAR_BYTES);
	memory_region_init_io(&device->register_region, owner, registers, device,
			      TYPE_NAME "-registers", REGISTER_BYTES);
	memory_region_add_subregion(&device->bar, 0, &device->register_region);
	pci_register_bar(&device->pci, 0, PCI_BASE_ADDRESS_MEM_TYPE_64, &device->bar);
	if (device->simulator)
		return;

	memory_region_init_io(&device->mailbox_region, owner, &mailbox_ops, device,
			      TYPE_NAME "-mailbox", CARD_MAILBOX_BYTES);
	pci_register_bar(&device->pci, CARD_MAILBOX_BAR, 0, &device->mailbox_region);
}

void device_train_link(struct sdi_device *device, unsigned int generation, unsigned int lanes)
{
	pci_set_word(device->pci.config + CAP_EXPRESS + PCI_EXP_LNKSTA,
		     generation | lanes << PCI_EXP_LNKSTA_NLW_SHIFT);
}

static bool add_capabilities(struct sdi_device *device, Error **errp)
{
	PCIDevice *pci = &device->pci;

	if (pci_add_capability(pci, PCI_CAP_ID_PM, CAP_POWER, PCI_PM_SIZEOF, errp) < 0)
		return false;
	pci_set_word(pci->config + CAP_POWER + PCI_PM_PMC, 3); /* its version */
	pci_set_word(pci->wmask + CAP_POWER + PCI_PM_CTRL, PCI_PM_CTRL_STATE_MASK);

	if (msix_init(pci, device->vectors, &device->bar, 0, SDI_HW_MSIX_TABLE, &device->bar, 0,
		      SDI_HW_MSIX_PBA, CAP_MSIX, errp))
		return false;
	for (unsigned int i = 0; i < device->vectors; i++)
		msix_vector_use(pci, i);

	pcie_endpoint_cap_init(pci, CAP_EXPRESS);
	pci_set_long_by_mask(pci->config + CAP_EXPRESS + PCI_EXP_LNKCAP, PCI_EXP_LNKCAP_SLS,
			     LINK_GENERATION);
	pci_set_long_by_mask(pci->config + CAP_EXPRESS + PCI_EXP_LNKCAP, PCI_EXP_LNKCAP_MLW,
			     LINK_LANES);
	device_train_link(device, LINK_GENERATION, LINK_LANES);
	pcie_cap_flr_init(pci);
	pcie_cap_deverr_init(pci);
	return !pcie_aer_init(pci, PCI_ERR_VER, CAP_AER, PCI_ERR_SIZEOF, errp);
}

static void realize(PCIDevice *pci, Error **errp)
{
	struct sdi_device *device = device_from(pci);

	if (!check_properties(device, errp))
		return;
	if (device->simulator_path && !simulator_open(device, errp))
		return;
	pci_config_set_device_id(pci->config, device->device_id);
	add_bars(device);
	if (!add_capabilities(device, errp)) {
		simulator_close(device);
		return;
	}

	for (unsigned int unit = 0; unit < CARD_UNITS; unit++)
		for (unsigned int plane = 0; plane < CARD_STREAMS; plane++)
			device->engine[unit].ring[plane].pieces =
				g_array_new(false, false, sizeof(struct piece));
	device->model_timer = timer_new_ns(QEMU_CLOCK_VIRTUAL, run_model, device);
	device->interrupt_timer = timer_new_ns(QEMU_CLOCK_VIRTUAL, interrupt_send_late, device);
	device->stop_timer = timer_new_ns(QEMU_CLOCK_VIRTUAL, groups_finish_stops, device);
	device->flap_timer = timer_new_ns(QEMU_CLOCK_VIRTUAL, fault_flap, device);
	device->completion_timer = timer_new_ns(QEMU_CLOCK_VIRTUAL, fault_land_completions, device);
	device->write_timer = timer_new_ns(QEMU_CLOCK_VIRTUAL, defect_land_write, device);
	device->stray_timer = timer_new_ns(QEMU_CLOCK_VIRTUAL, defect_land_strays, device);
	device->config.bus = pci_device_iommu_address_space(pci) == &address_space_memory ?
				     CARD_BUS_PCIE :
				     CARD_BUS_IOMMU;
	card_init(&device->card, &ops, &device->config, device_now());
}

static void unrealize(PCIDevice *pci)
{
	struct sdi_device *device = device_from(pci);

	simulator_close(device);
	timer_free(device->model_timer);
	timer_free(device->interrupt_timer);
	timer_free(device->stop_timer);
	timer_free(device->flap_timer);
	timer_free(device->completion_timer);
	timer_free(device->write_timer);
	timer_free(device->stray_timer);
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++)
		for (unsigned int plane = 0; plane < CARD_STREAMS; plane++)
			g_array_unref(device->engine[unit].ring[plane].pieces);
	pcie_aer_exit(pci);
	pcie_cap_exit(pci);
	msix_uninit(pci, &device->bar, &device->bar);
}

/* For QEMU's monitor: qom-set gives a control, and qom-get the last reply. */
static void set_control(Object *object, const char *command, Error **errp)
{
	struct sdi_device *device = device_from(object);

	if (!DEVICE(object)->realized)
		error_setg(errp, "controls are for a card that is running");
	else if (device->simulator)
		error_setg(errp, "controls are for the model, and this card is a simulator");
	else if (!device_control(device, command))
		error_setg(errp, "%s", device->text);
}

static char *get_control(Object *object, Error **errp)
{
	return g_strndup(device_from(object)->text, CARD_TEXT_BYTES);
}

static Property properties[] = {
	DEFINE_PROP_STRING("serial", struct sdi_device, serial),
	DEFINE_PROP_STRING("clock", struct sdi_device, clock),
	DEFINE_PROP_STRING("card-version", struct sdi_device, version),
	DEFINE_PROP_STRING("interfaces", struct sdi_device, interfaces),
	DEFINE_PROP_UINT32("ports", struct sdi_device, config.ports, 1),
	DEFINE_PROP_UINT32("streams", struct sdi_device, config.streams, CARD_STREAMS),
	DEFINE_PROP_UINT32("vectors", struct sdi_device, vectors, SDI_HW_VECTORS),
	DEFINE_PROP_UINT16("device-id", struct sdi_device, device_id, SDI_HW_DEVICE),
	DEFINE_PROP_BOOL("independent", struct sdi_device, config.independent, false),
	DEFINE_PROP_BOOL("awkward", struct sdi_device, config.awkward, false),
	DEFINE_PROP_STRING("simulator", struct sdi_device, simulator_path),
	DEFINE_PROP_UINT32("simulator-timeout", struct sdi_device, simulator_timeout, 60),
	DEFINE_PROP_END_OF_LIST(),
};

static void class_init(ObjectClass *class, void *data)
{
	PCIDeviceClass *pci = PCI_DEVICE_CLASS(class);
	DeviceClass *generic = DEVICE_CLASS(class);

	pci->realize = realize;
	pci->exit = unrealize;
	pci->config_read = read_config;
	pci->config_write = write_config;
	pci->vendor_id = SDI_HW_VENDOR;
	pci->class_id = SDI_HW_CLASS;
	generic->desc = "SDI card";
	generic->reset = reset;
	set_bit(DEVICE_CATEGORY_MISC, generic->categories);
	device_class_set_props(generic, properties);
	object_class_property_add_str(class, "control", get_control, set_control);
}

static void register_type(void)
{
	static InterfaceInfo interfaces[] = { { INTERFACE_PCIE_DEVICE }, { NULL } };
	static const TypeInfo info = {
		.name = TYPE_NAME,
		.parent = TYPE_PCI_DEVICE,
		.instance_size = sizeof(struct sdi_device),
		.class_init = class_init,
		.interfaces = interfaces,
	};

	type_register_static(&info);
}

type_init(register_type);
