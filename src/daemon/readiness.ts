import { host } from '#host';
import type { Logger } from '../log/logger.ts';
import { systemError } from '../log/text.ts';

/** Tells a service manager that asked for it, as systemd does for `Type=notify`, that the daemon has started. */
export function notifyReady(log: Logger): void {
  const socket = host.process.env.NOTIFY_SOCKET;
  if (!socket) return;
  const { sendUnixDatagram } = host.sockets;
  // A container's engine may hand the variable down unasked, so this is no warning.
  if (!sendUnixDatagram) return log.info('only the standalone binary can notify systemd; use Type=exec');
  try {
    sendUnixDatagram(socket, 'READY=1');
  } catch (error) {
    log.warn(`cannot tell the service manager that sadrd is ready: ${systemError(error)}`);
  }
}
