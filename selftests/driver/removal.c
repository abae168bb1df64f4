// SPDX-License-Identifier: GPL-2.0-only
/* Takes the card away in mid-stream, from under every kind of waiter. */
#include <pthread.h>
#include <sys/epoll.h>

#include "scenarios.h"

#define HUNG_UP (POLLHUP | POLLERR)

/* Streams in blocking calls until the card has gone. On the way there, its buffers may fail. */
static void *stream(void *arg)
{
	const struct port *port = arg;
	struct sdi_completion done;
	int err;

	do {
		err = call(port->fd, SDI_IOC_DEQUEUE, &done) ?:
							       call(port->fd, SDI_IOC_QUEUE,
								    &(struct sdi_queue){ .index = done.index });
		if (err == -EIO || err == -ENODATA)
			wait_for(port->fd, 10);
		else
			must(!err || err == -ENODEV);
	} while (err != -ENODEV);
	return NULL;
}

static void *poll_for_hangup(void *arg)
{
	struct pollfd poller = { .fd = *(int *)arg };

	must_be(poll(&poller, 1, -1), 1);
	must_be(poller.revents, HUNG_UP);
	return NULL;
}

static void *epoll_for_hangup(void *arg)
{
	struct epoll_event event = { 0 };
	int fd = epoll_create1(0);

	must_be(epoll_ctl(fd, EPOLL_CTL_ADD, *(int *)arg, &event), 0);
	must_be(epoll_wait(fd, &event, 1, -1), 1);
	must_be(event.events, EPOLLHUP | EPOLLERR);
	close(fd);
	return NULL;
}

static void take_away(const struct rig *rig, enum removal how)
{
	if (how == REMOVAL_SILENT || how == REMOVAL_SURPRISE)
		control(rig, "all-ones %s", how == REMOVAL_SILENT ? "on" : "config");
	if (how == REMOVAL_UNBIND || how == REMOVAL_SURPRISE)
		must_be(write_text(rig->address, DRIVER_DIR "/unbind"), 0);
	if (how == REMOVAL_SYSFS)
		must_be(write_text("1", "/sys/bus/pci/devices/%s/remove", rig->address), 0);
	if (how == REMOVAL_HOTPLUG)
		monitor("device_del card0");
}

static void plug_in_again(const struct rig *rig)
{
	/* The slot is free once the guest has switched it off, which is after the removal. */
	for (int waited = 0; system("vm-monitor device_add smpte-sdi,id=card0,bus=port0,"
				    "serial=VM0001 >/dev/null");
	     waited += 500) {
		must(waited < PATIENCE_MS);
		usleep(500000);
	}
}

static void bring_back(struct rig *rig, enum removal how)
{
	if (how == REMOVAL_SILENT || how == REMOVAL_SURPRISE)
		control(rig, "all-ones off");
	if (how == REMOVAL_SILENT)
		must_be(write_text(rig->address, DRIVER_DIR "/unbind"), 0);
	if (how == REMOVAL_SYSFS)
		must_be(write_text("1", "/sys/bus/pci/rescan"), 0);
	else if (how == REMOVAL_HOTPLUG)
		plug_in_again(rig);
	else
		must_be(write_text(rig->address, DRIVER_DIR "/bind"), 0);
	rig->fd = rig_open(rig, O_RDWR);
}

static void check_dead(const struct loop *loop, int node)
{
	const struct port *rx = &loop->rx;
	struct sdi_card_info info;
	struct port port;

	must_be(call(node, SDI_IOC_CARD_INFO, &info), -ENODEV);
	must_be(port_try_claim(&port, node, SDI_RECEIVE, 2, &small_raster), -ENODEV);
	must_be(call(rx->fd, SDI_IOC_ADD_BUFFER, &(struct sdi_buffer){ 0 }), -ENODEV);
	must_be(call(rx->fd, SDI_IOC_STOP, NULL), -ENODEV);
	must(mmap(NULL, 4096, PROT_READ, MAP_SHARED, rx->fd, 0) == MAP_FAILED && errno == ENODEV);
	must_be(wait_for(rx->fd, 0), HUNG_UP);
}

void run_removal(struct rig *rig, enum removal how, uint64_t *seed)
{
	int node = rig->fd, dmabuf;
	pthread_t threads[5];
	struct loop loop;

	control(rig, "clock real");
	loop_open(&loop, rig, 1, &small_raster, 2);
	dmabuf = port_export(&loop.rx, 1);
	port_queue_all(&loop.tx);
	port_queue_all(&loop.rx);
	loop_start(&loop);
	must_be(wait_for(loop.rx.fd, PATIENCE_MS), POLLIN);
	must_be(pthread_create(&threads[0], NULL, stream, &loop.tx), 0);
	must_be(pthread_create(&threads[1], NULL, stream, &loop.rx), 0);
	must_be(pthread_create(&threads[2], NULL, poll_for_hangup, &node), 0);
	must_be(pthread_create(&threads[3], NULL, poll_for_hangup, &loop.tx.fd), 0);
	must_be(pthread_create(&threads[4], NULL, epoll_for_hangup, &loop.rx.fd), 0);
	usleep(next_random(seed) % 50000);

	take_away(rig, how);
	for (unsigned int i = 0; i < 5; i++)
		join(threads[i]);
	check_dead(&loop, node);
	port_stamp(&loop.rx, 0, 7);
	port_stamp(&loop.rx, 1, 7);

	/* The old descriptors and mappings are still open while the new binding works. */
	bring_back(rig, how);
	rig_check_works(rig, 1);
	check_dead(&loop, node);
	must(port_stamped(&loop.rx, 0, 7) && port_stamped(&loop.rx, 1, 7));
	loop_close(&loop);
	close(dmabuf);
	close(node);
}
