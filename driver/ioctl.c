// SPDX-License-Identifier: GPL-2.0-only
/* Copies, checks and locks for an ioctl, so that its handler sees only kernel memory. */

#include <linux/file.h>
#include <linux/uaccess.h>

#include "ioctl.h"

static int sdi_copy_in(struct sdi_call *call, const struct sdi_command *command, void __user *user)
{
	unsigned int direction = _IOC_DIR(command->number);
	size_t size = _IOC_SIZE(command->number);

	if (copy_from_user(&call->args, user, size))
		return -EFAULT;
	/* Finds a reply that cannot be written now, before there is a buffer or event to lose. */
	if ((direction & _IOC_READ) && copy_to_user(user, &call->args, size))
		return -EFAULT;
	if (!(direction & _IOC_WRITE))
		memset(&call->args, 0, size);
	else if (memchr_inv((u8 *)&call->args + command->reserved, 0, size - command->reserved))
		return -EINVAL;
	return 0;
}

static int sdi_run(struct sdi_call *call, const struct sdi_command *command)
{
	int err;

	if (command->flags & SDI_CALL_ONLINE)
		err = sdi_card_hold_online(call->card);
	else if (command->flags & SDI_CALL_THAWED)
		err = sdi_card_hold_thawed(call->card);
	else if (command->flags & SDI_CALL_HELD)
		err = sdi_card_hold(call->card);
	else
		return command->handler(call);
	if (err)
		return err;
	if (call->port)
		mutex_lock(&call->port->mutex);
	err = command->handler(call);
	if (call->port)
		mutex_unlock(&call->port->mutex);
	sdi_card_drop(call->card);
	return err;
}

static int sdi_run_and_reply(struct sdi_call *call, const struct sdi_command *command,
			     void __user *user)
{
	int err = sdi_run(call, command);

	if (!err && (_IOC_DIR(command->number) & _IOC_READ) &&
	    copy_to_user(user, &call->args, _IOC_SIZE(command->number)))
		return -EFAULT;
	return err;
}

/* A descriptor cannot be taken back, so it is installed only when all else has worked. */
static int sdi_run_for_fd(struct sdi_call *call, const struct sdi_command *command,
			  void __user *user)
{
	int err;

	call->new_fd = get_unused_fd_flags(O_CLOEXEC);
	if (call->new_fd < 0)
		return call->new_fd;
	err = sdi_run_and_reply(call, command, user);
	if (!err) {
		fd_install(call->new_fd, call->new_file);
		return 0;
	}
	if (call->new_file)
		fput(call->new_file);
	put_unused_fd(call->new_fd);
	return err;
}

long sdi_ioctl(struct sdi_call *call, const struct sdi_command *commands, unsigned int number,
	       void __user *user)
{
	const struct sdi_command *command = commands;
	int err;

	if (READ_ONCE(call->card->gone))
		return -ENODEV;
	while (command->handler && command->number != number)
		command++;
	if (!command->handler)
		return -ENOTTY;
	if ((command->flags & SDI_CALL_WRITES) && !(call->file->f_mode & FMODE_WRITE))
		return -EBADF;
	err = sdi_copy_in(call, command, user);
	if (err)
		return err;
	if (command->flags & SDI_CALL_NEW_FD)
		return sdi_run_for_fd(call, command, user);
	return sdi_run_and_reply(call, command, user);
}
